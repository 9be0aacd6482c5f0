// From the text of one parameter in a link to the value that a handler gets.
import type { Parameter } from './parameter.js'
import { UnsafeValue } from './unsafe-value.js'
import type { Found } from './url/query.js'
import { Mismatch, TOO_DEEP } from './values/mismatch.js'
import { decodeValue } from './values/shape.js'

const MISSING = new Mismatch('it is missing')

/** Gives the value, `undefined` for an absent optional one, or a `Mismatch`. */
export function readParameter (parameter: Parameter, found: Found): unknown {
  if (found !== undefined) {
    const value = readPresent(parameter, found)
    if (!(value instanceof Mismatch) || value === TOO_DEEP) return value
    if (!parameter.lenient && !isEmptyField(parameter, found)) return value
  }
  if (parameter.fill !== undefined) return taint(parameter, parameter.fill())
  if (parameter.defaultText !== undefined) return readPresent(parameter, parameter.defaultText)
  return parameter.optional ? undefined : MISSING
}

function readPresent (parameter: Parameter, found: string | string[]): unknown {
  const { codec, shape, walks } = parameter
  const plain = typeof found === 'string' ? codec.read(found) : codec.readRepeated(found)
  return plain instanceof Mismatch ? plain : taint(parameter, decodeValue(shape, plain, walks))
}

function taint ({ trust, taintsItems }: Parameter, value: unknown): unknown {
  if (trust !== 'unsafe' || value instanceof Mismatch) return value
  // Items are tainted only in a list, whose shape has just made an array.
  return taintsItems ? Object.freeze((value as unknown[]).map(item => new UnsafeValue(item))) : new UnsafeValue(value)
}

/** A form sends `page=` for a field left empty. For a string, that is a value like any other. */
function isEmptyField ({ trust, description }: Parameter, found: Found): boolean {
  return found === '' && trust === 'unsafe' && !(description.keywords.type === 'string' && description.keywords.enum === undefined)
}
