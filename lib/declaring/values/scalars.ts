import { Kind, type TSchema } from '@sinclair/typebox'
import { Errors } from '@sinclair/typebox/errors'
import { Check } from '@sinclair/typebox/value'
import { BadDeclaration } from '../mistakes.js'
import { formatTest } from './formats.js'
import { Mismatch, mismatch } from './mismatch.js'
import type { Shape } from './shape.js'

/** How a plain value is spelled. `json` is any list or object. */
export type PlainType = 'string' | 'null' | 'boolean' | 'integer' | 'number' | 'bigint' | 'date' | 'bytes' | 'json'

export const SCALAR_KINDS = new Map<string, PlainType | undefined>([
  ['String', 'string'], ['TemplateLiteral', 'string'], ['RegExp', 'string'], ['Null', 'null'], ['Boolean', 'boolean'],
  ['Integer', 'integer'], ['Number', 'number'], ['BigInt', 'bigint'], ['Date', 'date'], ['Uint8Array', 'bytes'],
  ['Literal', undefined]
])

const ILL_FORMED = mismatch('it holds a lone surrogate or a broken escape, so it has no UTF-8 form')

export function scalarShape (schema: TSchema, where: string): Shape {
  const { format, ...rest } = schema
  const fitsFormat = format === undefined ? undefined : formatTest(format)
  if (format !== undefined && fitsFormat === undefined) {
    throw new BadDeclaration(`${where}: unknown format "${format}". Correct it, or add it with TypeBox's FormatRegistry.Set before this declaration.`)
  }
  const check = checker(rest)
  const wrongFormat = mismatch(`expected the format "${format}"`)
  const convert = (value: unknown): unknown => {
    if (typeof value === 'string' && !value.isWellFormed()) return ILL_FORMED
    return check(value) ?? (fitsFormat === undefined || fitsFormat(value) ? value : wrongFormat)
  }
  // A literal's value is a string, a number or a boolean, each the name of a plain type.
  const type = SCALAR_KINDS.get(schema[Kind]) ?? typeof schema.const as PlainType
  return { types: [type], transforms: false, encode: convert, decode: convert }
}

/** TypeBox's check of one node. */
export function checker (schema: TSchema): (value: unknown) => Mismatch | undefined {
  return value => Check(schema, value) ? undefined : failure(schema, value)
}

function failure (schema: TSchema, value: unknown): Mismatch {
  return new Mismatch(() => [...Errors(schema, value)].map(error => error.message.replace('Expected', 'expected')).join(' and '))
}
