// The keywords that limit a value, checked as Ajv, Fastify's validator, checks them.
import type { Keywords, ScalarType } from '../schemas/description.js'
import { formatTest } from './formats.js'
import { Mismatch } from './mismatch.js'
import { spell, typeOf } from './spelling.js'

/**
 * `typebox` is how TypeBox 0.34 checks a value, which some signed values were issued under: lengths in UTF-16 units,
 * patterns with no `u` flag, `multipleOf` by remainder, and -0 apart from 0.
 */
export type Dialect = 'ajv' | 'typebox'

export type CheckedType = ScalarType | 'array' | 'object'

/** Takes a value that is already known to be of the type that the check was made for. */
export type Check = (value: any) => Mismatch | undefined

/** A keyword, what its failure says, and the test that its value makes. */
type Rule = [keyword: string, expected: string, test: (bound: any, dialect: Dialect, keywords: Keywords) => (value: any) => boolean]

function bounds (noun: string, suffix = '', measure = (value: any) => value): Rule[] {
  return [
    [`minimum${suffix}`, `${noun} to be greater or equal to %s`, bound => value => measure(value) >= bound],
    [`maximum${suffix}`, `${noun} to be less or equal to %s`, bound => value => measure(value) <= bound],
    [`exclusiveMinimum${suffix}`, `${noun} to be greater than %s`, bound => value => measure(value) > bound],
    [`exclusiveMaximum${suffix}`, `${noun} to be less than %s`, bound => value => measure(value) < bound],
    [`multipleOf${suffix}`, `${noun} to be a multiple of %s`, (step, dialect) => value => isMultiple(measure(value), step, dialect)]
  ]
}

const RULES: Partial<Record<CheckedType, Rule[]>> = {
  integer: bounds('integer'),
  number: bounds('number'),
  bigint: bounds('bigint'),
  date: bounds('Date timestamp', 'Timestamp', date => date.getTime()),
  string: [
    ['minLength', 'string length greater or equal to %s', (least, dialect) => text => lengthOf(text, dialect) >= least],
    ['maxLength', 'string length less or equal to %s', (most, dialect) => text => text.length <= most || lengthOf(text, dialect) <= most],
    ['pattern', "string to match '%s'", (pattern, dialect) => matcherOf(pattern, dialect)],
    ['source', 'string to match regular expression', (source, dialect, { type, flags }) => type === 'RegExp' ? matcherOf(new RegExp(source, flags), dialect) : () => true]
  ],
  bytes: [
    ['minByteLength', 'byte length greater or equal to %s', least => bytes => bytes.length >= least],
    ['maxByteLength', 'byte length less or equal to %s', most => bytes => bytes.length <= most]
  ],
  array: [
    ['minItems', 'array length to be greater or equal to %s', least => items => items.length >= least],
    ['maxItems', 'array length to be less or equal to %s', most => items => items.length <= most],
    ['uniqueItems', 'array elements to be unique', (isSo, dialect) => items => isSo !== true || isUnique(items, dialect)]
  ],
  object: [
    ['minProperties', 'object to have at least %s properties', least => object => Object.keys(object).length >= least],
    ['maxProperties', 'object to have no more than %s properties', most => object => Object.keys(object).length <= most]
  ]
}

/** Gives `undefined` where no keyword applies. An unknown format does not. */
export function checkOf (type: CheckedType, keywords: Keywords, dialect: Dialect): Check | undefined {
  const tests = (RULES[type] ?? []).filter(([keyword]) => keywords[keyword] !== undefined).map(([keyword, expected, test]) => ({
    holds: test(keywords[keyword], dialect, keywords),
    failure: new Mismatch(`expected ${expected.replace('%s', () => keywords[keyword])}`)
  }))
  const fitsFormat = keywords.format === undefined ? undefined : formatTest(keywords.format)
  if (fitsFormat !== undefined) tests.push({ holds: fitsFormat, failure: new Mismatch(`expected the format "${keywords.format}"`) })
  if (tests.length === 0) return undefined
  return value => {
    for (const { holds, failure } of tests) if (!holds(value)) return failure
    return undefined
  }
}

/** A pattern has the `u` flag, unless it is valid only without. An expression keeps the flags that it has. */
export function matcherOf (pattern: string | RegExp, dialect: Dialect): (text: string) => boolean {
  let expression: RegExp
  try {
    expression = new RegExp(pattern, typeof pattern === 'string' && dialect === 'ajv' ? 'u' : undefined)
  } catch {
    expression = new RegExp(pattern)
  }
  return text => text.search(expression) !== -1 // unlike test(), this keeps no place between calls
}

function lengthOf (text: string, dialect: Dialect): number {
  if (dialect === 'typebox') return text.length
  let pairs = 0
  for (let at = 0; at < text.length; at++) if ((text.charCodeAt(at) & 0xfc00) === 0xd800) pairs++
  return text.length - pairs
}

function isMultiple (value: number | bigint, step: number | bigint, dialect: Dialect): boolean {
  if (typeof value === 'bigint') return value % BigInt(step) === 0n
  if (dialect === 'typebox') return value % Number(step) === 0
  const quotient = value / Number(step)
  return Number.isInteger(quotient) && Math.abs(quotient) < 1e21 // Ajv's parseInt misreads an exponent
}

function isUnique (items: unknown[], dialect: Dialect): boolean {
  const fingerprint = (plain: any): string => {
    const type = typeOf(plain)
    if (type !== 'json') return JSON.stringify(`${type}:${spell(plain === 0 && dialect === 'ajv' ? 0 : plain)}`)
    return Array.isArray(plain) ? `[${plain.map(fingerprint)}]` : `{${Object.keys(plain).sort().map(key => JSON.stringify(key) + fingerprint(plain[key]))}}`
  }
  const [primitives, others] = [new Set(), new Set()]
  return items.every(item => {
    const size = primitives.size + others.size
    if (typeof item === 'object' || item === 0) others.add(fingerprint(item))
    else primitives.add(item)
    return primitives.size + others.size > size
  })
}
