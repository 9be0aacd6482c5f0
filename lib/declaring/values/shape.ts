// Checks values against a schema, in both directions. A *plain* value is one with its transforms undone,
// made only of what a link can carry. TypeBox checks each node; walking the nodes is done here, because a
// link needs more than TypeBox gives: closed objects, formats with no global set-up, and a bounded cost.
import { Kind, TransformKind, type TSchema } from '@sinclair/typebox'
import { BadDeclaration } from '../mistakes.js'
import { asSchema, MARKS } from '../schema.js'
import { UnsafeValue } from '../unsafe-value.js'
import { listShape, objectShape, tupleShape } from './containers.js'
import { Mismatch, mismatch, TOO_DEEP } from './mismatch.js'
import { type PlainType, SCALAR_KINDS, scalarShape } from './scalars.js'

/** Gives the converted value, or a `Mismatch`. */
type Convert = (value: unknown, depth: number) => unknown

export interface Shape {
  /** The plain types that a value may have. */
  types: readonly PlainType[]
  /** Whether a transform runs anywhere in it. */
  transforms: boolean
  /** The shape of a list's items. */
  item?: Shape | undefined
  /** From a caller's value to a plain one. */
  encode: Convert
  /** From a plain value to a handler's. */
  decode: Convert
}

interface Transform {
  Encode: (value: unknown) => unknown
  Decode: (plain: unknown) => unknown
}

/** The recursive schemas around a node, by `$id`, each with the number of containers that were around it. */
type Enclosing = ReadonlyMap<string, { containers: number, shape: Shape }>

/** JSON Schema keywords that TypeBox would pass over, so that a value would seem checked and not be. */
const UNCHECKED_KEYWORDS = [
  'enum', 'not', 'oneOf', 'allOf', 'if', 'nullable', 'propertyNames', 'dependencies', 'dependentRequired',
  'formatMinimum', 'formatMaximum', 'formatExclusiveMinimum', 'formatExclusiveMaximum'
]

const HINTS: Record<string, string> = {
  Unsafe: 'If you meant a parameter that the client may edit, import Unsafe from "fastify-clavis", not from TypeBox.',
  Intersect: 'Use Type.Composite to merge objects.',
  Ref: 'Pass the schema itself.',
  Undefined: 'Use Type.Optional.'
}

export function shapeOf (schema: TSchema, where: string, enclosing: Enclosing = new Map(), containers = 0): Shape {
  if (schema.$id !== undefined) enclosing = new Map(enclosing).set(schema.$id, { containers, shape: recursion(() => shape) })
  const bare = bareShape(schema, where, enclosing, containers)
  const keyword = UNCHECKED_KEYWORDS.find(name => name in schema)
  if (keyword !== undefined) {
    throw new BadDeclaration(`${where}: TypeBox does not check the keyword "${keyword}". Say it with a type, such as Type.Union or Type.Enum.`)
  }
  const transform: Transform | undefined = Reflect.get(schema, TransformKind)
  const shape = transform === undefined ? bare : transformed(bare, transform)
  return shape
}

function bareShape (schema: TSchema, where: string, enclosing: Enclosing, containers: number): Shape {
  const nested = (value: unknown, added: number): Shape => {
    const child = asSchema(value, where)
    if (child[MARKS] !== undefined) {
      throw new BadDeclaration(`${where}: Id, Unsafe, Sealed and Protected go on a parameter or on the items of its list, not deeper. Give that value a parameter of its own.`)
    }
    return shapeOf(child, where, enclosing, containers + added)
  }
  const member = (value: unknown): Shape => nested(value, 1)

  const kind = schema[Kind]
  if (SCALAR_KINDS.has(kind)) return scalarShape(schema, where)
  if (kind === 'Array') return listShape(schema, member(schema.items))
  if (kind === 'Tuple') return tupleShape(schema, (schema.items ?? []).map(member))
  if (kind === 'Object' || kind === 'Record') return objectShape(schema, member, where)
  if (kind === 'Union') return unionShape(schema.anyOf.map((value: unknown) => nested(value, 0)))
  const target = kind === 'This' ? enclosing.get(schema.$ref) : undefined
  if (target !== undefined && target.containers < containers) return target.shape
  throw new BadDeclaration(`${where}: Type.${kind} cannot be carried in a URL. ${HINTS[kind] ?? 'Use strings, numbers, booleans, null, bigints, dates, bytes, or lists and objects of them.'}`)
}

function transformed (bare: Shape, transform: Transform): Shape {
  const decode: Convert = (plain, depth) => {
    const value = bare.decode(plain, depth)
    return value instanceof Mismatch ? value : attempt(() => transform.Decode(value))
  }
  const encode: Convert = (value, depth) => {
    if (value instanceof UnsafeValue) return mismatch('it is Unsafe, so call .check(predicate) or .trust() on it')
    const inner = attempt(() => transform.Encode(value))
    const plain = inner instanceof Mismatch ? inner : bare.encode(inner, depth)
    const back = plain instanceof Mismatch ? plain : decode(plain, depth)
    return back instanceof Mismatch ? back : plain
  }
  return { ...bare, transforms: true, encode, decode }
}

// What a transform throws may quote the client's text, so it is not passed on.
function attempt (run: () => unknown): unknown {
  try {
    return run()
  } catch {
    return mismatch('its transform threw')
  }
}

function unionShape (members: Shape[]): Shape {
  // A transform may turn anything into a fitting value, so members without one go first.
  const ordered = [...members.filter(member => !member.transforms), ...members.filter(member => member.transforms)]
  const noMember = mismatch('expected one of the members of its union')
  return {
    types: [...new Set(members.flatMap(member => member.types))],
    transforms: members.some(member => member.transforms),
    decode (plain, depth) {
      for (const member of ordered) {
        const value = member.decode(plain, depth)
        if (!(value instanceof Mismatch)) return value
      }
      return noMember
    },
    encode (value, depth) {
      let failure = noMember
      for (const member of ordered) {
        const plain = member.encode(value, depth)
        if (plain === TOO_DEEP) failure = TOO_DEEP
        if (plain instanceof Mismatch) continue
        const reader = member.transforms ? ordered.find(other => !(other.decode(plain, depth) instanceof Mismatch)) : member
        return reader === member ? plain : mismatch('it would arrive as another member of its union')
      }
      return failure
    }
  }
}

/** Stands for a recursive schema inside itself. */
function recursion (target: () => Shape): Shape {
  return {
    types: ['json'],
    transforms: false,
    encode: remembered((value, depth) => target().encode(value, depth)),
    decode: remembered((plain, depth) => target().decode(plain, depth))
  }
}

/** Each member of a recursive union walks the same subtree. Keeping its outcome until the walk ends keeps that linear. */
function remembered (convert: Convert): Convert {
  let outcomes: Map<unknown, { depth: number, result: unknown }> | undefined
  return (value, depth) => {
    const outer = outcomes
    // A Map takes -0 for 0, and a primitive has no subtree anyway.
    const known = typeof value === 'object' ? outer?.get(value) : undefined
    if (known?.depth === depth) return known.result
    const own = outcomes = outer ?? new Map()
    try {
      const result = convert(value, depth)
      own.set(value, { depth, result })
      return result
    } finally {
      outcomes = outer
    }
  }
}
