// From the text of one parameter in a link to the value that a handler gets.
import type { Parameter } from './parameter.js'
import { UnsafeValue } from './unsafe-value.js'
import type { Found } from './url/query.js'
import { Mismatch, mismatch, TOO_DEEP } from './values/mismatch.js'
import { NO_COUNT, readCount } from './values/spelling.js'

const MISSING = mismatch('it is missing')

/**
 * The value of a protected count or string that is within its bounds, from well-formed text.
 * For any other it gives `undefined`: ask `readParameter`.
 */
export function readBounded ({ bounds, trust }: Parameter, found: Found): unknown {
  if (bounds === undefined || trust !== 'protected' || typeof found !== 'string') return undefined
  const size = bounds.ofInteger ? readCount(found) : found.length
  if (size === NO_COUNT || size < bounds.least || size > bounds.most) return undefined
  return bounds.ofInteger ? size : found
}

/** Gives the value, `undefined` for an absent optional one, or a `Mismatch`. */
export function readParameter (parameter: Parameter, found: Found): unknown {
  if (found !== undefined) {
    const value = readPresent(parameter, found)
    if (!(value instanceof Mismatch) || value === TOO_DEEP) return value
    if (!parameter.lenient && !isEmptyField(parameter, found)) return value
  }
  if (parameter.defaultText !== undefined) return readPresent(parameter, parameter.defaultText)
  return parameter.optional ? undefined : MISSING
}

function readPresent ({ codec, shape, trust, taintsItems }: Parameter, found: string | string[]): unknown {
  const plain = typeof found === 'string' ? codec.read(found) : codec.readRepeated(found)
  const value = plain instanceof Mismatch ? plain : shape.decode(plain, 0)
  if (trust !== 'unsafe' || value instanceof Mismatch) return value
  // Items are tainted only in a list, whose shape has just made an array.
  return taintsItems ? Object.freeze((value as unknown[]).map(item => new UnsafeValue(item))) : new UnsafeValue(value)
}

/** A form sends `page=` for a field left empty. For a string, that is a value like any other. */
function isEmptyField ({ trust, schema }: Parameter, found: Found): boolean {
  return found === '' && trust === 'unsafe' && schema.type !== 'string'
}
