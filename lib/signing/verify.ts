// The one path that verifies a link: the signature first, then what the token claims, then the values.
import type { Definition } from '../declaring/continuation.js'
import type { Parameter } from '../declaring/parameter.js'
import { readParameter } from '../declaring/results.js'
import { type Found, readQuery } from '../declaring/url/query.js'
import { Mismatch, mismatch, TOO_DEEP } from '../declaring/values/mismatch.js'
import { bytesOf } from './bytes.js'
import {
  BadParam, Expired, Invalid, Malformed, NoContext, type Refusal, TooLarge, UnknownKey, Unsigned, WrongMethod
} from './errors.js'
import { hasDigest } from './hex.js'
import type { Key } from './keys.js'
import type { Layout } from './layout.js'
import { digestOf, type Subject } from './message.js'
import { readIntact } from './read-intact.js'
import { rereadings, trimToken } from './repairs.js'
import { route, type Routed } from './routing.js'
import { unseal } from './sealing.js'
import type { Settings } from './settings.js'
import { damageOf, DIGITS, type Header, methodBit, readToken, type Token } from './token.js'

/** A link as it arrived, and the circumstances in which it did. */
export interface Arrival {
  url: string
  /** `undefined` where no router has seen it. */
  routed: Routed | undefined
  method: string | undefined
  /** An empty string is none. `undefined` is one that is needed and could not be told. */
  audience: string | undefined
  context: string | undefined
}

/** A token whose signature has passed, and what it passed with. */
export interface Proof {
  header: Header
  key: Key
  subject: Subject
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

export function verifyLink (settings: Settings, layout: Layout, arrival: Arrival): Verified | Refusal {
  const { url, routed } = arrival
  const found = new Array<Found>(layout.definition.parameters.length)
  const token = layout.definition.signed ? readIntact(layout, url, routed, settings.baseUrl, found) : undefined
  const intact = token === undefined ? undefined : judge(settings, layout, arrival, token, found)
  if (intact !== undefined && !(intact instanceof Error)) return intact

  const { params, queryAt } = routed ?? route(layout, url, settings.baseUrl)
  const plain = intact ?? readAny(settings, layout, arrival, params, url.slice(queryAt))
  if (!(plain instanceof Error)) return plain
  for (const query of rereadings(url.slice(queryAt))) {
    const repaired = readAny(settings, layout, arrival, params, query)
    const isGenuine = !(repaired instanceof Error) || repaired.statusCode !== 403 || repaired.code === 'FST_CLAVIS_WRONG_METHOD'
    if (isGenuine) return repaired
  }
  return plain
}

/** The moment, in milliseconds, from which a link is refused. */
export function deadlineOf ({ clockTolerance }: Settings, expiry: number): number {
  return (expiry + clockTolerance) * 1000
}

export function hasExpired (settings: Settings, { expiry }: Header): boolean {
  // Written so that a clock that gives NaN refuses the link.
  return expiry !== undefined && !(settings.now() < deadlineOf(settings, expiry))
}

export function expiresAtOf ({ proof }: Verified): Date | undefined {
  const expiry = proof?.header.expiry
  return expiry === undefined ? undefined : new Date(expiry * 1000)
}

export function hasStamp ({ header, key, subject }: Proof, stamp: string): boolean {
  const given = bytesOf(String(header.stamp)) as DataView // it is signed, so it is hex
  return stamp.isWellFormed() && hasDigest(given, 0, digestOf(key.stamp, { ...header, stamp: '' }, subject, stamp), DIGITS.stamp)
}

/** The forgiving reading: pairs in any order and spelling, among others. */
function readAny (settings: Settings, layout: Layout, arrival: Arrival, params: Routed['params'], query: string): Verified | Refusal {
  const { definition } = layout
  const found = new Array<Found>(definition.parameters.length)
  for (const { name, index } of definition.pattern.parameters) found[index] = params?.[name]
  const tokenText = readQuery(definition.byName, query, found)
  if (!definition.signed) return params === undefined ? new Invalid() : decode(definition, found, undefined)

  if (tokenText === undefined) return new Unsigned()
  if (typeof tokenText !== 'string') return new Malformed('its token is given twice')
  const token = readToken(tokenText) ?? readToken(trimToken(tokenText))
  const twice = definition.covered.find(({ index }) => Array.isArray(found[index]))
  if (twice !== undefined) return unlessDamaged(tokenText, new Malformed(`the parameter "${twice.name}" is given twice`))
  // A lone surrogate has the UTF-8 bytes of U+FFFD, and would pass in its place.
  const readable = params !== undefined && definition.covered.every(({ index }) => String(found[index]).isWellFormed())
  return token !== undefined && readable ? judge(settings, layout, arrival, token, found) : unlessDamaged(tokenText, new Invalid())
}

/** Each protected text in `found` must be absent, or one well-formed string. */
function judge (settings: Settings, layout: Layout, arrival: Arrival, token: Token, found: Found[]): Verified | Refusal {
  const proof = authenticate(settings, layout, arrival, token, found)
  if (proof instanceof Error) return unlessDamaged(token.text.slice(token.at), proof)
  return checkClaims(settings, layout.definition, proof.header, arrival.method) ?? decode(layout.definition, found, proof)
}

/** Where the token itself is damaged, that is the more useful thing to say. */
function unlessDamaged (tokenText: string, refusal: Refusal): Refusal {
  const damage = damageOf(trimToken(tokenText))
  return damage === undefined ? refusal : new Malformed(damage)
}

function authenticate ({ keys }: Settings, layout: Layout, { audience, context }: Arrival, { header, text, bytes }: Token, texts: Found[]): Proof | Refusal {
  if (context === undefined) return new NoContext()
  if (audience === undefined) return new Invalid()
  const subject = { layout, audience, context, texts }
  let known = false
  for (const key of keys) {
    if (key.id !== header.keyId) continue
    if (hasDigest(bytes, text.length - DIGITS.signature, digestOf(key.sign, header, subject), DIGITS.signature)) return { header, key, subject }
    known = true
  }
  if (!known) return new UnknownKey()
  return header.hasContext && context === '' && layout.definition.delegable !== true ? new NoContext() : new Invalid()
}

function checkClaims (settings: Settings, { once, stamp }: Definition, header: Header, method: string | undefined): Refusal | undefined {
  // A link from before `once` or `stamp` was declared would dodge the check; one from before it was dropped would revive.
  if (once !== (header.nonce !== undefined) || (stamp !== undefined) !== (header.stamp !== undefined)) return new Invalid()
  if (hasExpired(settings, header)) return new Expired()
  return header.methods !== undefined && (header.methods & methodBit(method)) === 0 ? new WrongMethod() : undefined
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
