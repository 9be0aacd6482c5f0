// Making a token, and deciding whether one is genuine: docs/format.md, "The signature" and "Stamps".
import { comparerOf } from './compare.js'
import { PAIRS } from './hmac.js'
import type { Key, Keys } from './keys.js'
import { fieldsOf, type Payload } from './message.js'
import { DIGITS, type Token } from './token.js'

/** A token whose signature has passed, with the key and the payload that it passed with. */
export interface Proof {
  token: Token
  key: Key
  payload: Payload
}

const isSignature = comparerOf(DIGITS.signature)
const isStampDigest = comparerOf(DIGITS.stamp)

/** Gives the token for a header that `writeHeader` wrote, whose claims say whether there is a stamp. */
export function signToken (key: Key, start: string, payload: Payload, stamp: string | undefined): string {
  const header = stamp === undefined ? start : start + key.stamp(stampFields(start, payload, stamp), 'hex').slice(0, DIGITS.stamp)
  return header + key.sign(fieldsOf(header, payload), 'hex').slice(0, DIGITS.signature)
}

/** The one place that decides whether a token is genuine. It reads nothing but its arguments. */
export function authenticate (keys: Keys, token: Token, payload: Payload): Proof | 'UNKNOWN_KEY' | 'INVALID' {
  // A lone surrogate has the UTF-8 of U+FFFD, and would pass in its place.
  for (const { text } of payload.values) if (!text.isWellFormed()) return 'INVALID'

  const fields = fieldsOf(token.header, payload)
  let failure: 'UNKNOWN_KEY' | 'INVALID' = 'UNKNOWN_KEY'
  for (const key of keys) {
    if (key.id !== token.keyId) continue
    if (isSignature(key.sign(fields, PAIRS), token.signature)) return { token, key, payload }
    failure = 'INVALID'
  }
  return failure
}

/** Whether a genuine, stamped token was made with this stamp. */
export function matchesStamp ({ token: { header }, key, payload }: Proof, stamp: string): boolean {
  return stamp.isWellFormed() && isStampDigest(key.stamp(stampFields(header.slice(0, -DIGITS.stamp), payload, stamp), PAIRS), header.slice(-DIGITS.stamp))
}

/** Keyed, so that a stamp cannot be guessed from it, and over the whole link, so that equal stamps do not show. */
function stampFields (start: string, payload: Payload, stamp: string): string[] {
  return [...fieldsOf(start, payload), stamp]
}
