// The token, in lower-case hex. This is stored data: see docs/format.md.
//
//   version 1 | flags 2 | key id 4 | expiry 9? | methods 3? | nonce 32? | stamp 16? | signature 32

export const VERSION = '1'
export const FLAGS = { expiry: 1, methods: 2, once: 4, stamp: 8, context: 16, audience: 32 } as const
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

export const CUT_SHORT = 'its token looks cut short'
export const GARBLED = 'its token is garbled'

/** The header, up to the stamp's digest. */
export function writeClaims ({ keyId, expiry, methods, nonce, stamped, hasContext, hasAudience }: Claims): string {
  const flags = (expiry === undefined ? 0 : FLAGS.expiry) | (methods === undefined ? 0 : FLAGS.methods) |
    (nonce === undefined ? 0 : FLAGS.once) | (stamped ? FLAGS.stamp : 0) |
    (hasContext ? FLAGS.context : 0) | (hasAudience ? FLAGS.audience : 0)
  return VERSION + hex(flags, 2) + keyId + hex(expiry, DIGITS.expiry) + hex(methods, DIGITS.methods) + (nonce ?? '')
}

/** Gives the token, or what is wrong with it. */
export function readToken (text: string): Token | typeof CUT_SHORT | typeof GARBLED {
  if (!/^(?:1(?:[0-3][0-9a-f]*)?)?$/.test(text)) return GARBLED
  const flags = Number.parseInt(text.slice(1, 3), 16)
  let end = DIGITS.start
  const field = (flag: number, digits: number): string | undefined => {
    if ((flags & flag) === 0) return undefined
    end += digits
    return text.slice(end - digits, end)
  }
  const expiry = field(FLAGS.expiry, DIGITS.expiry)
  const methods = field(FLAGS.methods, DIGITS.methods)
  const nonce = field(FLAGS.once, DIGITS.nonce)
  const stamped = field(FLAGS.stamp, DIGITS.stamp) !== undefined
  if (text.length !== end + DIGITS.signature) return text.length < end + DIGITS.signature ? CUT_SHORT : GARBLED
  return {
    keyId: text.slice(3, DIGITS.start),
    expiry: expiry === undefined ? undefined : Number.parseInt(expiry, 16),
    methods: methods === undefined ? undefined : Number.parseInt(methods, 16),
    nonce,
    stamped,
    hasContext: (flags & FLAGS.context) !== 0,
    hasAudience: (flags & FLAGS.audience) !== 0,
    header: text.slice(0, end),
    signature: text.slice(end)
  }
}

/** The bit of a method in any letter case, or 0 for one that a token cannot name. */
export function methodBit (method: unknown): number {
  const place = METHODS.findIndex(name => typeof method === 'string' && name === method.toUpperCase())
  return place === -1 ? 0 : 1 << place
}

function hex (value: number | undefined, digits: number): string {
  return value === undefined ? '' : value.toString(16).padStart(digits, '0')
}
