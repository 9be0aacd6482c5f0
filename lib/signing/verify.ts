// The one path that verifies a link. However its texts were found, `judge` checks the signature over those very texts,
// then what the token claims, and then the values.
import { type Found, readQuery } from '../declaring/url/query.js'
import { decode, type Verified } from './decode.js'
import { Invalid, Malformed, type Refusal, TooLarge, Unsigned } from './errors.js'
import type { Layout } from './layout.js'
import { authenticate, type Bearer, checkClaims } from './proof.js'
import { readIntact } from './read-intact.js'
import { rereadings, trimToken } from './repairs.js'
import { findParams, findQuery, type Routed } from './routing.js'
import type { Settings } from './settings.js'
import { damageOf, readToken, type Token } from './token.js'

/** A link as it arrived, and the circumstances in which it did. */
export interface Arrival extends Bearer {
  url: string
  /** `undefined` where no router has seen it. */
  routed: Routed | undefined
  method: string | undefined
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
  return intact === undefined || intact instanceof Error ? verifyTouched(settings, layout, arrival, intact) : intact
}

/** For a link that could not be read in one pass, or that was, and met with `refusal`. */
function verifyTouched (settings: Settings, layout: Layout, arrival: Arrival, refusal: Refusal | undefined): Verified | Refusal {
  const { url, routed } = arrival
  const query = url.slice(routed?.queryAt ?? findQuery(url))
  const plain = refusal ?? verifyPairs(settings, layout, arrival, query)
  if (!(plain instanceof Error)) return plain
  for (const reading of rereadings(query)) {
    const repaired = verifyPairs(settings, layout, arrival, reading)
    const isGenuine = !(repaired instanceof Error) || repaired.statusCode !== 403 || repaired.code === 'FST_CLAVIS_WRONG_METHOD'
    if (isGenuine) return repaired
  }
  return plain
}

/** The forgiving reading: pairs in any order and spelling, among others. */
function verifyPairs (settings: Settings, layout: Layout, arrival: Arrival, query: string): Verified | Refusal {
  const { definition } = layout
  const params = arrival.routed === undefined ? findParams(layout, arrival.url, settings.baseUrl) : arrival.routed.params
  const found = new Array<Found>(definition.parameters.length)
  for (const { name, index } of definition.pattern.parameters) found[index] = params?.[name]
  const tokenText = readQuery(definition.byName, query, found)
  if (!definition.signed) return params === undefined ? new Invalid() : decode(definition, found, undefined)

  if (tokenText === undefined) return new Unsigned()
  if (typeof tokenText !== 'string') return new Malformed('its token is given twice')
  let readable = params !== undefined
  for (const { name, index } of definition.covered) {
    const text = found[index]
    if (Array.isArray(text)) return unlessDamaged(tokenText, new Malformed(`the parameter "${name}" is given twice`))
    // A lone surrogate has the UTF-8 bytes of U+FFFD, and would pass in its place.
    readable &&= text === undefined || (typeof text === 'string' && text.isWellFormed())
  }
  const token = readable ? readToken(tokenText) ?? readToken(trimToken(tokenText)) : undefined
  return token === undefined ? unlessDamaged(tokenText, new Invalid()) : judge(settings, layout, arrival, token, found)
}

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
