// The token, in lower-case hex: docs/format.md, "The token". All before the signature is its header.
//
//   version 1 | flags 2 | key id 4 | expiry 9? | methods 3? | nonce 32? | not before 12? | uses 2? | stamp 16? | signature 32

export const VERSION = '1'
export const DIGITS = { start: 7, expiry: 9, methods: 3, nonce: 32, notBefore: 12, uses: 2, stamp: 16, signature: 32 } as const
const FLAGS = { expiry: 0x01, methods: 0x02, nonce: 0x04, stamp: 0x08, context: 0x10, audience: 0x20, notBefore: 0x40, uses: 0x80 } as const

export const LATEST_EXPIRY = 16 ** DIGITS.expiry - 1

/** What a token says of its link. None of it is true until the signature has passed. */
export interface Claims {
  /** In seconds since 1970. */
  expiry: number | undefined
  /** A bit for each method that the link is good for. */
  methods: number | undefined
  /** Names a link that may be used only `uses` times. */
  nonce: string | undefined
  /** In milliseconds since 1970. */
  notBefore: number | undefined
  /** It is written only where it is not 1. */
  uses: number
  /** The stamp's digest is the last field of the header. */
  hasStamp: boolean
  /** These two only explain a link. The signature covers the context and the audience themselves. */
  hasContext: boolean
  hasAudience: boolean
}

export interface Token {
  /** As it was written. The signature covers this text, and the key id and the claims are read from it. */
  header: string
  keyId: string
  claims: Claims
  signature: string
}

const HEX_TRIPLES = Array.from({ length: 0x1000 }, (_, number) => number.toString(16).padStart(3, '0'))

/** Gives the header up to the stamp's digest. */
export function writeHeader (keyId: string, { expiry, methods, nonce, notBefore, uses, hasStamp, hasContext, hasAudience }: Claims): string {
  const flags = (expiry === undefined ? 0 : FLAGS.expiry) | (methods === undefined ? 0 : FLAGS.methods) |
    (nonce === undefined ? 0 : FLAGS.nonce) | (notBefore === undefined ? 0 : FLAGS.notBefore) | (uses === 1 ? 0 : FLAGS.uses) |
    (hasStamp ? FLAGS.stamp : 0) | (hasContext ? FLAGS.context : 0) | (hasAudience ? FLAGS.audience : 0)
  let header = hex(Number(VERSION) << 8 | flags, 3) + keyId
  if (expiry !== undefined) header += hex(expiry, DIGITS.expiry)
  if (methods !== undefined) header += hex(methods, DIGITS.methods)
  if (nonce !== undefined) header += nonce
  if (notBefore !== undefined) header += hex(notBefore, DIGITS.notBefore)
  if (uses !== 1) header += hex(uses, 3).slice(-DIGITS.uses)
  return header
}

/**
 * Gives `undefined` for a text of another version, or of another length than its flags call for. Its digits need no check
 * here: the signature covers the header as it is written, so no other spelling of either can pass.
 */
export function readToken (text: string): Token | undefined {
  const flags = numberAt(text, 1, 2)
  if (text[0] !== VERSION || text.length !== lengthOf(flags)) return undefined

  const methodsAt = DIGITS.start + (flags & FLAGS.expiry ? DIGITS.expiry : 0)
  const nonceAt = methodsAt + (flags & FLAGS.methods ? DIGITS.methods : 0)
  const notBeforeAt = nonceAt + (flags & FLAGS.nonce ? DIGITS.nonce : 0)
  const usesAt = notBeforeAt + (flags & FLAGS.notBefore ? DIGITS.notBefore : 0)
  return {
    header: text.slice(0, -DIGITS.signature),
    keyId: text.slice(3, DIGITS.start),
    claims: {
      expiry: flags & FLAGS.expiry ? numberAt(text, DIGITS.start, DIGITS.expiry) : undefined,
      methods: flags & FLAGS.methods ? numberAt(text, methodsAt, DIGITS.methods) : undefined,
      nonce: flags & FLAGS.nonce ? text.slice(nonceAt, notBeforeAt) : undefined,
      notBefore: flags & FLAGS.notBefore ? numberAt(text, notBeforeAt, DIGITS.notBefore) : undefined,
      uses: flags & FLAGS.uses ? numberAt(text, usesAt, DIGITS.uses) : 1,
      hasStamp: (flags & FLAGS.stamp) !== 0,
      hasContext: (flags & FLAGS.context) !== 0,
      hasAudience: (flags & FLAGS.audience) !== 0
    },
    signature: text.slice(-DIGITS.signature)
  }
}

/** What is wrong with the spelling of a token, if anything. */
export function damageOf (text: string): 'cut short' | 'garbled' | undefined {
  if (!/^(?:1[0-9a-f]*)?$/.test(text)) return 'garbled'
  const length = text.length < DIGITS.start ? Infinity : lengthOf(numberAt(text, 1, 2))
  return text.length === length ? undefined : text.length < length ? 'cut short' : 'garbled'
}

function lengthOf (flags: number): number {
  if (flags & FLAGS.uses && !(flags & FLAGS.nonce)) return NaN
  return DIGITS.start + (flags & FLAGS.expiry ? DIGITS.expiry : 0) + (flags & FLAGS.methods ? DIGITS.methods : 0) +
    (flags & FLAGS.nonce ? DIGITS.nonce : 0) + (flags & FLAGS.notBefore ? DIGITS.notBefore : 0) +
    (flags & FLAGS.uses ? DIGITS.uses : 0) + (flags & FLAGS.stamp ? DIGITS.stamp : 0) + DIGITS.signature
}

function hex (number: number, digits: number): string {
  let text = ''
  for (let rest = number; text.length < digits; rest = Math.floor(rest / 0x1000)) text = HEX_TRIPLES[rest & 0xfff] + text
  return text
}

/** For lower-case hex. Any other text gives some number that means nothing. */
function numberAt (text: string, start: number, digits: number): number {
  let number = 0
  for (let at = start; at < start + digits; at++) {
    const code = text.charCodeAt(at)
    number = number * 16 + (code & 0xf) + (code >> 6) * 9 // "a" is 0x61
  }
  return number
}
