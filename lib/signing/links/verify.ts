// The one path that verifies a link:
//
//   read → authenticate → check the claims → decode
//     └ on failure, repair the query and walk the same line again
import type { Definition } from '../../declaring/definition.js'
import { Expired, Invalid, Malformed, NoContext, NotYet, type Refusal, TooLarge, UnknownKey, Unsigned, WrongMethod } from '../errors.js'
import type { Settings } from '../settings.js'
import { checkClaims } from '../trust/claims.js'
import { authenticate } from '../trust/signature.js'
import { withDeadLink } from './dead-link.js'
import { decode, type Verified } from './decode.js'
import { givenTwice, malformed, type PathTexts, readSigned, readTexts, type SignedReading } from './read.js'
import { repairsOf } from './repairs.js'

/** A link as it came, and the circumstances in which it did. */
export interface Incoming {
  /** `undefined` where the path is another page's. */
  path: PathTexts | undefined
  /** After the `?`. It may still have its fragment, since `&#38;` looks like one. */
  query: string
  method: string | undefined
  /** For these two, an empty string is none, and `undefined` is one that is needed and could not be told. */
  audience: string | undefined
  context: string | undefined
}

/** The longest query whose values are decoded again after a repair. Two of them cost what one of the default `maxLength` does. */
const DECODED_TWICE = 4096

/** Call this on the whole link before taking it apart. */
export function refuseIfTooLong ({ maxLength }: Settings, url: string): Refusal | undefined {
  return url.length > maxLength ? new TooLarge(`it has more than ${maxLength} characters`) : undefined
}

export function verifyLink (settings: Settings, definition: Definition, incoming: Incoming): Verified | Refusal {
  const result = verifyAsWritten(settings, definition, incoming)
  if (!(result instanceof Error)) return result
  if (result.param !== undefined && incoming.query.length > DECODED_TWICE) return result
  for (const query of repairsOf(incoming.query, definition)) {
    const repaired = verifyAsWritten(settings, definition, { ...incoming, query })
    if (isGenuine(repaired)) return repaired
  }
  return result
}

/** Whether the signature passed, whatever came of the link after that. */
export function isGenuine (result: Verified | Refusal): boolean {
  return ![Unsigned, Malformed, UnknownKey, Invalid, NoContext].some(Class => result instanceof Class)
}

function verifyAsWritten (settings: Settings, definition: Definition, { path, query, method, audience, context }: Incoming): Verified | Refusal {
  const texts = readTexts(definition, path, query)
  if (!definition.signed) return path === undefined ? new Invalid() : decode(definition, texts, undefined)

  const reading = readSigned(definition, texts)
  if (reading instanceof Error) return reading
  const proof = path === undefined || audience === undefined || context === undefined
    ? 'INVALID'
    : authenticate(settings.keys, reading.token, { name: definition.name, audience, context, values: reading.values })
  if (typeof proof === 'string') return explain(proof, reading, definition, context)

  const failure = checkClaims(proof.token.claims, { hasNonce: definition.uses !== undefined, hasStamp: definition.stamp !== undefined, method }, settings.clock)
  if (failure === undefined) return decode(definition, texts, proof)
  if (failure === 'INVALID') return new Invalid()
  if (failure === 'WRONG_METHOD') return new WrongMethod()
  return withDeadLink(failure === 'EXPIRED' ? new Expired() : new NotYet(), definition, proof, () => {
    const decoded = decode(definition, texts, proof)
    return decoded instanceof Error ? undefined : decoded.values
  })
}

/** The likeliest reason why a token was not found genuine. */
function explain (failure: 'INVALID' | 'UNKNOWN_KEY', { token, written, repeated }: SignedReading, { delegable }: Definition, context: string | undefined): Refusal {
  const damage = malformed(written) ?? (repeated === undefined ? undefined : givenTwice(repeated))
  if (damage !== undefined) return damage
  if (failure === 'UNKNOWN_KEY') return new UnknownKey()
  return context === undefined || (token.claims.hasContext && context === '' && delegable !== true) ? new NoContext() : new Invalid()
}
