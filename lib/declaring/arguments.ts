// From a caller's arguments to the text of each parameter.
import type { Definition } from './continuation.js'
import { BadArgument, describe, type Mistake, UnsafeUse } from './mistakes.js'
import { isRecord, suggest } from './options.js'
import type { Parameter } from './parameter.js'
import { UnsafeValue } from './unsafe-value.js'
import { isWithin } from './values/bounds.js'
import { Mismatch } from './values/mismatch.js'
import { spell } from './values/spelling.js'

/** Refuses what is not an object. */
export function checkArguments ({ name }: Definition, args: unknown): asserts args is Record<string, unknown> {
  if (!isRecord(args)) throw new BadArgument(`${name}: expected an object of arguments, got ${describe(args)}`)
}

export function parameterNamed ({ name: owner, byName }: Definition, name: string): Parameter {
  const parameter = byName.get(name)
  if (parameter === undefined) throw new BadArgument(`${owner}: unknown argument "${name}". ${suggest(name, [...byName.keys()])}`)
  return parameter
}

/** The text of each parameter, by index. For a form, unsafe ones in the query may be left out: its own inputs will add them. */
export function writeArguments (definition: Definition, args: Record<string, unknown>, isForm: boolean): Array<string | undefined> {
  const { parameters } = definition
  const texts = new Array<string | undefined>(parameters.length)
  let written = 0
  // Arguments mostly come in the declared order. Taking them as they come, with no look-up by name, saves a twentieth of a signing.
  for (const name in args) {
    const next = parameters[written]
    const argument = args[name]
    if (next?.name === name && argument !== undefined) texts[written++] = writeArgument(next, argument)
    else parameterNamed(definition, name)
  }
  for (; written < parameters.length; written++) {
    const next = parameters[written] as Parameter // within its length
    const argument = args[next.name]
    const leftToForm = isForm && argument === undefined && next.trust === 'unsafe' && next.queryKey !== undefined
    texts[written] = leftToForm ? undefined : writeArgument(next, argument)
  }
  return texts
}

/** Gives `undefined` for a parameter that stays out of the link. */
export function writeArgument (parameter: Parameter, argument: unknown): string | undefined {
  if (parameter.bounds !== undefined && isWithin(parameter.bounds, argument)) return spell(argument)
  if (argument === undefined) {
    if (!parameter.optional && parameter.defaultText === undefined) {
      throw new BadArgument(`${parameter.label}: the argument is missing`)
    }
    return parameter.queryKey === undefined ? parameter.defaultText : undefined
  }
  const value = unwrap(parameter, argument)
  const whole = parameter.isList && isIterable(value) ? Array.from(value, item => unwrap(parameter, item)) : value
  const plain = parameter.shape.encode(whole, 0)
  if (plain instanceof Mismatch) {
    const place = plain.path === '' ? '' : ` at ${plain.path}`
    throw badArgument(`${parameter.label}${place}: ${plain.explain()}`, [argument])
  }
  return parameter.codec.write(plain)
}

/** Where a client's value was passed on and does not fit, the client is at fault, and the answer is 400. */
export function badArgument (message: string, suspects: readonly unknown[]): Mistake {
  const error = new BadArgument(message)
  if (suspects.flat().some(suspect => suspect instanceof UnsafeValue)) error.statusCode = 400
  return error
}

/** Opens an `Unsafe`, and takes the key from a record. */
function unwrap (parameter: Parameter, argument: unknown): unknown {
  if (typeof argument !== 'object' || argument === null) return argument
  if (argument instanceof UnsafeValue) {
    if (parameter.trust === 'unsafe') return unwrap(parameter, argument.trust())
    throw new UnsafeUse(`${parameter.label}: an Unsafe value cannot be signed. Call .check(predicate) on it first, or declare the parameter Unsafe.`)
  }
  const key = parameter.entity?.key
  return key === undefined || (parameter.isList && isIterable(argument)) ? argument : key(argument)
}

function isIterable (value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value
}
