// The token, in lower-case hex. This is stored data: see docs/format.md.
//
//   version 1 | flags 2 | key id 4 | expiry 9? | methods 3? | nonce 32? | stamp 16? | signature 32
import { getHex, load } from './incoming.js'
import { putHex, putText } from './outgoing.js'

export const VERSION = 1
const FLAGS = { expiry: 1, methods: 2, once: 4, stamp: 8, context: 16, audience: 32, all: 63 } as const
export const DIGITS = { start: 7, expiry: 9, methods: 3, nonce: 32, stamp: 16, signature: 32 } as const
export const LATEST_EXPIRY = 16 ** DIGITS.expiry - 1

/** Each has the bit of its place here. */
export const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'TRACE', 'QUERY'] as const

/** What a token says of its link: all before the signature. None of it is true until the signature has passed. */
export interface Header {
  keyId: number
  /** In seconds since 1970. */
  expiry: number | undefined
  methods: number | undefined
  nonce: string | undefined
  /** The stamp's digest. It is empty in the header that this digest itself covers. */
  stamp: string | undefined
  hasContext: boolean
  hasAudience: boolean
}

/** A token as it came: the end of a text, from `at` on. Its signature is read from incoming.ts, so check it before the next is read. */
export interface Token {
  header: Header
  text: string
  at: number
}

export function putHeader (at: number, { keyId, expiry, methods, nonce, stamp, hasContext, hasAudience }: Header): number {
  const flags = (expiry === undefined ? 0 : FLAGS.expiry) | (methods === undefined ? 0 : FLAGS.methods) |
    (nonce === undefined ? 0 : FLAGS.once) | (stamp === undefined ? 0 : FLAGS.stamp) |
    (hasContext ? FLAGS.context : 0) | (hasAudience ? FLAGS.audience : 0)
  at = putHex(at, VERSION << 8 | flags, 3)
  at = putHex(at, keyId, 4)
  if (expiry !== undefined) {
    at = putHex(at, expiry / 16 ** 8, 1)
    at = putHex(at, expiry >>> 16, 4)
    at = putHex(at, expiry, 4)
  }
  if (methods !== undefined) at = putHex(at, methods, DIGITS.methods)
  if (nonce !== undefined) at = putText(at, nonce)
  return stamp === undefined ? at : putText(at, stamp)
}

/**
 * Reads the token that runs from `at` to the end of the loaded text, or gives `undefined` where a number in it is misspelt or its
 * length is not what its flags call for. So `putHeader` writes again exactly what was read, and a signature covers that.
 *
 * The digits of the nonce, the stamp and the signature need no check here: a token that passes has no wrong one,
 * and `damageOf` names the fault in one that fails.
 */
export function tokenAt (text: string, at: number): Token | undefined {
  const start = getHex(at, DIGITS.start)
  const flags = start >> 16 & FLAGS.all
  if (start >> 16 !== (VERSION << 8 | flags) || text.length - at !== lengthFor(flags)) return undefined
  const methodsAt = at + DIGITS.start + (flags & FLAGS.expiry ? DIGITS.expiry : 0)
  const nonceAt = methodsAt + (flags & FLAGS.methods ? DIGITS.methods : 0)
  const stampAt = nonceAt + (flags & FLAGS.once ? DIGITS.nonce : 0)
  const header = {
    keyId: start & 0xffff,
    expiry: flags & FLAGS.expiry ? getHex(at + DIGITS.start, DIGITS.expiry) : undefined,
    methods: flags & FLAGS.methods ? getHex(methodsAt, DIGITS.methods) : undefined,
    nonce: flags & FLAGS.once ? text.slice(nonceAt, stampAt) : undefined,
    stamp: flags & FLAGS.stamp ? text.slice(stampAt, stampAt + DIGITS.stamp) : undefined,
    hasContext: (flags & FLAGS.context) !== 0,
    hasAudience: (flags & FLAGS.audience) !== 0
  }
  return header.expiry === -1 || header.methods === -1 ? undefined : { header, text, at }
}

/** The same, for a text that holds nothing else. */
export function readToken (text: string): Token | undefined {
  return load(text) ? tokenAt(text, 0) : undefined
}

/** What is wrong with a token's spelling, if anything. */
export function damageOf (text: string): string | undefined {
  const surplus = text.length - lengthFor(Number.parseInt(text.slice(1, 3), 16))
  if (surplus > 0 || !/^(?:1(?:[0-3][0-9a-f]*)?)?$/.test(text)) return 'its token is garbled'
  return surplus < 0 ? 'its token looks cut short' : undefined
}

function lengthFor (flags: number): number {
  return DIGITS.start + (flags & FLAGS.expiry ? DIGITS.expiry : 0) + (flags & FLAGS.methods ? DIGITS.methods : 0) +
    (flags & FLAGS.once ? DIGITS.nonce : 0) + (flags & FLAGS.stamp ? DIGITS.stamp : 0) + DIGITS.signature
}

/** The bit of a method in any letter case, or 0 for one that a token cannot name. */
export function methodBit (method: unknown): number {
  const place = METHODS.findIndex(name => typeof method === 'string' && name === method.toUpperCase())
  return place === -1 ? 0 : 1 << place
}
