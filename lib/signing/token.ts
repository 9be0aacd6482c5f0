// The token, in lower-case hex. This is stored data: see docs/format.md.
//
//   version 1 | flags 2 | key id 4 | expiry 9? | methods 3? | nonce 32? | stamp 16? | signature 32

export const VERSION = '1'
const FLAGS = { expiry: 1, methods: 2, once: 4, stamp: 8, context: 16, audience: 32 } as const
export const DIGITS = { start: 7, expiry: 9, methods: 3, nonce: 32, stamp: 16, signature: 32 } as const
export const LATEST_EXPIRY = 16 ** DIGITS.expiry - 1

/** Each has the bit of its place here. */
export const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'TRACE', 'QUERY'] as const

/** What a token says of its link. None of it is true until the signature has passed. */
export interface Claims {
  keyId: string
  /** In seconds since 1970. */
  expiry: number | undefined
  methods: number | undefined
  nonce: string | undefined
  stamped: boolean
  hasContext: boolean
  hasAudience: boolean
}

export interface Token extends Claims {
  /** All before the signature, as written. */
  header: string
  signature: string
}

/** The header, up to the stamp's digest. */
export function writeClaims ({ keyId, expiry, methods, nonce, stamped, hasContext, hasAudience }: Claims): string {
  const flags = (expiry === undefined ? 0 : FLAGS.expiry) | (methods === undefined ? 0 : FLAGS.methods) |
    (nonce === undefined ? 0 : FLAGS.once) | (stamped ? FLAGS.stamp : 0) |
    (hasContext ? FLAGS.context : 0) | (hasAudience ? FLAGS.audience : 0)
  return VERSION + toHex(flags, 2) + keyId + toHex(expiry, DIGITS.expiry) + toHex(methods, DIGITS.methods) + (nonce ?? '')
}

/**
 * Cuts a token into its parts, or gives `undefined` where its length is not what its flags call for.
 *
 * Its digits are not checked here. The signature covers each of them, so a token that passes has no wrong one, and
 * `damageOf` names the fault in one that fails. Checking random digits first costs a tenth of a verification.
 */
export function readToken (text: string): Token | undefined {
  const flags = fromHex(text, 1, 3)
  if (text.length !== lengthFor(flags)) return undefined
  const methodsAt = DIGITS.start + (flags & FLAGS.expiry ? DIGITS.expiry : 0)
  const nonceAt = methodsAt + (flags & FLAGS.methods ? DIGITS.methods : 0)
  const signatureAt = text.length - DIGITS.signature
  return {
    keyId: text.slice(3, DIGITS.start),
    expiry: flags & FLAGS.expiry ? fromHex(text, DIGITS.start, methodsAt) : undefined,
    methods: flags & FLAGS.methods ? fromHex(text, methodsAt, nonceAt) : undefined,
    nonce: flags & FLAGS.once ? text.slice(nonceAt, nonceAt + DIGITS.nonce) : undefined,
    stamped: (flags & FLAGS.stamp) !== 0,
    hasContext: (flags & FLAGS.context) !== 0,
    hasAudience: (flags & FLAGS.audience) !== 0,
    header: text.slice(0, signatureAt),
    signature: text.slice(signatureAt)
  }
}

/** What is wrong with a token's spelling, if anything. */
export function damageOf (text: string): string | undefined {
  const surplus = text.length - lengthFor(fromHex(text, 1, 3))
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

function fromHex (text: string, start: number, end: number): number {
  return Number.parseInt(text.slice(start, end), 16)
}

function toHex (value: number | undefined, digits: number): string {
  return value === undefined ? '' : value.toString(16).padStart(digits, '0')
}
