// What a token proves: first its signature, and only then what it claims.
import type { Definition } from '../declaring/continuation.js'
import type { Found } from '../declaring/url/query.js'
import { Expired, Invalid, NoContext, type Refusal, UnknownKey, WrongMethod } from './errors.js'
import { hasDigest, load } from './incoming.js'
import type { Key } from './keys.js'
import type { Layout } from './layout.js'
import { digestOf, type Subject } from './message.js'
import type { Settings } from './settings.js'
import { DIGITS, type Header, methodBit, type Token } from './token.js'

/** Whom a link came from. An empty string is none. `undefined` is one that is needed and could not be told. */
export interface Bearer {
  audience: string | undefined
  context: string | undefined
}

/** A token whose signature has passed, and what it passed with. */
export interface Proof {
  header: Header
  key: Key
  subject: Subject
}

/** Each protected text must be absent, or one well-formed string. */
export function authenticate ({ keys }: Settings, layout: Layout, { audience, context }: Bearer, token: Token, texts: Found[]): Proof | Refusal {
  if (context === undefined) return new NoContext()
  if (audience === undefined) return new Invalid()
  const { header, text } = token
  const subject = { layout, audience, context, texts }
  let known = false
  for (let place = 0; place < keys.length; place++) {
    const key = keys[place] as Key // within its length
    if (key.id !== header.keyId) continue
    if (hasDigest(text.length - DIGITS.signature, digestOf(key.sign, header, subject), DIGITS.signature)) return { header, key, subject }
    known = true
  }
  if (!known) return new UnknownKey()
  return header.hasContext && context === '' && layout.definition.delegable !== true ? new NoContext() : new Invalid()
}

export function checkClaims (settings: Settings, { once, stamp }: Definition, header: Header, method: string | undefined): Refusal | undefined {
  // A link from before `once` or `stamp` was declared would dodge the check; one from before it was dropped would revive.
  if (once !== (header.nonce !== undefined) || (stamp !== undefined) !== (header.stamp !== undefined)) return new Invalid()
  if (hasExpired(settings, header)) return new Expired()
  return header.methods !== undefined && (header.methods & methodBit(method)) === 0 ? new WrongMethod() : undefined
}

/** The moment, in milliseconds, from which a link is refused. */
export function deadlineOf ({ clockTolerance }: Settings, expiry: number): number {
  return (expiry + clockTolerance) * 1000
}

export function hasExpired (settings: Settings, { expiry }: Header): boolean {
  // Written so that a clock that gives NaN refuses the link.
  return expiry !== undefined && !(settings.now() < deadlineOf(settings, expiry))
}

export function hasStamp ({ header, key, subject }: Proof, stamp: string): boolean {
  return stamp.isWellFormed() && load(String(header.stamp)) && hasDigest(0, digestOf(key.stamp, { ...header, stamp: '' }, subject, [stamp]), DIGITS.stamp)
}
