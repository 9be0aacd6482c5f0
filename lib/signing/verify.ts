// The one path that verifies a link: the signature first, then what the token claims, then the values.
import type { Definition } from '../declaring/continuation.js'
import type { Parameter } from '../declaring/parameter.js'
import { readParameter } from '../declaring/results.js'
import { type Found, readQuery } from '../declaring/url/query.js'
import { Mismatch, mismatch, TOO_DEEP } from '../declaring/values/mismatch.js'
import {
  BadParam, Expired, Invalid, Malformed, NoContext, type Refusal, TooLarge, UnknownKey, Unsigned, WrongMethod
} from './errors.js'
import { startsWithSafely } from './hmac.js'
import type { Key } from './keys.js'
import { messageOf, stampDigest } from './message.js'
import { rereadings, trimToken } from './repairs.js'
import { unseal } from './sealing.js'
import type { Settings } from './settings.js'
import { damageOf, DIGITS, methodBit, readToken, type Token } from './token.js'

/** A link as it arrived, and the circumstances in which it did. */
export interface Arrival {
  /** The percent-decoded text of each parameter in the path, in order, or `undefined` where the path is another page's. */
  inPath: ReadonlyArray<string | undefined> | undefined
  /** All after the first `?`, as written. */
  query: string
  method: string | undefined
  /** An empty string is none. `undefined` is one that is needed and could not be told. */
  audience: string | undefined
  context: string | undefined
}

/** A token whose signature has passed, and what it passed with. */
export interface Proof {
  token: Token
  key: Key
  message: readonly string[]
}

export interface Verified {
  values: Readonly<Record<string, unknown>>
  /** `undefined` with `signed: false`. */
  proof: Proof | undefined
}

/** Call this on the whole link before taking it apart. */
export function refuseIfTooLong ({ maxLength }: Settings, url: string): Refusal | undefined {
  return url.length > maxLength ? new TooLarge(`it has more than ${maxLength} characters`) : undefined
}

export function verifyLink (settings: Settings, definition: Definition, arrival: Arrival): Verified | Refusal {
  const plain = read(settings, definition, arrival, arrival.query)
  if (!(plain instanceof Error)) return plain
  for (const query of rereadings(arrival.query)) {
    const repaired = read(settings, definition, arrival, query)
    const isGenuine = !(repaired instanceof Error) || repaired.statusCode !== 403 || repaired.code === 'FST_CLAVIS_WRONG_METHOD'
    if (isGenuine) return repaired
  }
  return plain
}

/** The moment, in milliseconds, from which a link is refused. */
export function deadlineOf ({ clockTolerance }: Settings, expiry: number): number {
  return (expiry + clockTolerance) * 1000
}

export function hasExpired (settings: Settings, token: Token): boolean {
  // Written so that a clock that gives NaN refuses the link.
  return token.expiry !== undefined && !(settings.now() < deadlineOf(settings, token.expiry))
}

export function expiresAtOf ({ proof }: Verified): Date | undefined {
  const expiry = proof?.token.expiry
  return expiry === undefined ? undefined : new Date(expiry * 1000)
}

export function hasStamp ({ token, key, message }: Proof, stamp: string): boolean {
  const digest = stampDigest(key, token.header.slice(0, -DIGITS.stamp), message, stamp)
  return stamp.isWellFormed() && startsWithSafely(digest, token.header.slice(-DIGITS.stamp))
}

function read (settings: Settings, definition: Definition, arrival: Arrival, query: string): Verified | Refusal {
  const found = new Array<Found>(definition.parameters.length)
  let place = 0
  for (const { index } of definition.pattern.parameters) found[index] = arrival.inPath?.[place++]
  const tokenText = readQuery(definition, query, found)
  if (!definition.signed) return arrival.inPath === undefined ? new Invalid() : decode(definition, found, undefined)

  if (tokenText === undefined) return new Unsigned()
  if (typeof tokenText !== 'string') return new Malformed('its token is given twice')
  const token = readToken(tokenText) ?? readToken(trimToken(tokenText))
  const proof = token === undefined ? new Invalid() : authenticate(settings, definition, arrival, token, found)
  if (proof instanceof Error) {
    // Where the token itself is damaged, that is the more useful thing to say.
    const damage = damageOf(trimToken(tokenText))
    return damage === undefined ? proof : new Malformed(damage)
  }
  return checkClaims(settings, definition, proof.token, arrival.method) ?? decode(definition, found, proof)
}

function authenticate (settings: Settings, definition: Definition, arrival: Arrival, token: Token, found: Found[]): Proof | Refusal {
  let readable = true
  for (const { name, index } of definition.covered) {
    const text = found[index]
    if (Array.isArray(text)) return new Malformed(`the parameter "${name}" is given twice`)
    // A lone surrogate has the UTF-8 bytes of U+FFFD, and would pass in its place.
    readable &&= text === undefined || text.isWellFormed()
  }
  const { audience, context, inPath } = arrival
  if (context === undefined) return new NoContext()
  if (!readable || audience === undefined || inPath === undefined) return new Invalid()

  const message = messageOf(token.header, definition, { audience, context }, found)
  let known = false
  for (const key of settings.keys) {
    if (key.id !== token.keyId) continue
    if (startsWithSafely(key.sign(message), token.signature)) return { token, key, message }
    known = true
  }
  if (!known) return new UnknownKey()
  return token.hasContext && context === '' && definition.delegable !== true ? new NoContext() : new Invalid()
}

function checkClaims (settings: Settings, { once, stamp }: Definition, token: Token, method: string | undefined): Refusal | undefined {
  // A link from before `once` or `stamp` was declared would dodge the check; one from before it was dropped would revive.
  if (once !== (token.nonce !== undefined) || (stamp !== undefined) !== token.stamped) return new Invalid()
  if (hasExpired(settings, token)) return new Expired()
  return token.methods !== undefined && (token.methods & methodBit(method)) === 0 ? new WrongMethod() : undefined
}

function decode (definition: Definition, found: Found[], proof: Proof | undefined): Verified | Refusal {
  const values: Record<string, unknown> = {}
  for (const parameter of definition.parameters) {
    const { name } = parameter
    const text = opened(parameter, found[parameter.index], proof)
    const value = text instanceof Mismatch ? text : readParameter(parameter, text)
    if (value === TOO_DEEP) return new TooLarge(`in the parameter "${name}", ${TOO_DEEP.explain()}`)
    if (value instanceof Mismatch) return Object.assign(new BadParam(name, value.explain()), { param: name })
    if (value !== undefined) values[name] = value
  }
  return { values: Object.freeze(values), proof }
}

function opened ({ name, trust }: Parameter, written: Found, proof: Proof | undefined): Found | Mismatch {
  if (trust !== 'sealed' || typeof written !== 'string' || proof === undefined) return written
  return unseal(proof.key, name, written) ?? mismatch('it cannot be unsealed')
}
