// Most parameters are integers or strings with at most two bounds. One that is within them needs none of a shape's steps.
// That saves a twentieth of a signing or a verification. Any other value takes those steps, so nothing is refused here.
import { Kind, TransformKind, type TSchema } from '@sinclair/typebox'

/** Of an integer's value or a string's length. */
export interface Bounds {
  ofInteger: boolean
  least: number
  most: number
}

const SAYS_NOTHING = ['type', 'title', 'description', 'default', 'examples']

/** Gives `undefined` for a schema that says anything more. */
export function boundsOf (schema: TSchema): Bounds | undefined {
  const ofInteger = schema[Kind] === 'Integer'
  if ((!ofInteger && schema[Kind] !== 'String') || TransformKind in schema) return undefined
  const { [ofInteger ? 'minimum' : 'minLength']: least = -Infinity, [ofInteger ? 'maximum' : 'maxLength']: most = Infinity, ...rest } = schema
  return Object.keys(rest).every(keyword => SAYS_NOTHING.includes(keyword)) ? { ofInteger, least, most } : undefined
}

export function isWithin ({ ofInteger, least, most }: Bounds, value: unknown): boolean {
  if (ofInteger) return typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most
  return typeof value === 'string' && value.length >= least && value.length <= most && value.isWellFormed()
}
