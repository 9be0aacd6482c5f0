import { Type, type TSchema } from '@sinclair/typebox'
import { BadDeclaration } from '../mistakes.js'
import { UnsafeValue } from '../unsafe-value.js'
import { MAX_DEPTH, Mismatch, mismatch, TOO_DEEP } from './mismatch.js'
import { checker } from './scalars.js'
import type { Shape } from './shape.js'

type Direction = 'encode' | 'decode'

/** Copies a list or an object, converting each member. */
type ConvertMembers = (value: unknown, direction: Direction, depth: number) => unknown

export function listShape (schema: TSchema, item: Shape): Shape {
  return { ...container({ ...schema, items: Type.Unknown() }, [item], convertItems(() => item)), item }
}

export function tupleShape (schema: TSchema, items: Shape[]): Shape {
  const outline = Type.Array(Type.Unknown(), { minItems: schema.minItems })
  return container(outline, items, convertItems(index => items[index]))
}

/** An object takes only what its schema names, so that a database row cannot spill into a link. */
export function objectShape (schema: TSchema, shapeOf: (schema: unknown) => Shape, where: string): Shape {
  const { properties = {}, patternProperties = {}, additionalProperties = false, required = [] } = schema
  if (additionalProperties === true) {
    throw new BadDeclaration(`${where}: give "additionalProperties" a schema instead of true, so that each value has a type`)
  }
  const named = new Map(Object.entries(properties).map(([name, member]) => [name, shapeOf(member)]))
  const patterned = Object.entries(patternProperties).map(([pattern, member]) => ({ pattern: new RegExp(pattern), shape: shapeOf(member) }))
  const others = additionalProperties === false ? [] : [shapeOf(additionalProperties)]
  const memberAt = (name: string): Shape | undefined => name === '__proto__' || !name.isWellFormed()
    ? undefined
    : named.get(name) ?? patterned.find(({ pattern }) => pattern.test(name))?.shape ?? others[0]

  const outline = Type.Object({}, { minProperties: schema.minProperties, maxProperties: schema.maxProperties })
  const members = [...named.values(), ...patterned.map(({ shape }) => shape), ...others]
  return container(outline, members, convertProperties(memberAt, required))
}

/** `outline` is the schema without its members: lengths, counts and uniqueness, which hold of the plain value. */
function container (outline: TSchema, members: Shape[], convertMembers: ConvertMembers): Shape {
  const check = checker(outline)
  return {
    types: ['json'],
    transforms: members.some(member => member.transforms),
    encode (value, depth) {
      const plain = depth < MAX_DEPTH ? convertMembers(value, 'encode', depth + 1) : TOO_DEEP
      return plain instanceof Mismatch ? plain : check(plain) ?? plain
    },
    decode (plain, depth) {
      const value = convertMembers(plain, 'decode', depth + 1)
      return value instanceof Mismatch ? value : check(plain) ?? Object.freeze(value)
    }
  }
}

function convertItems (memberAt: (index: number) => Shape | undefined): ConvertMembers {
  return (list, direction, depth) => {
    if (!Array.isArray(list)) return mismatch('expected a list')
    const converted: unknown[] = []
    for (let index = 0; index < list.length; index++) {
      const member = memberAt(index)
      const item = member === undefined ? mismatch('it has too many items') : member[direction](list[index], depth)
      if (item instanceof Mismatch) return item.inside(index)
      converted.push(item)
    }
    return converted
  }
}

function convertProperties (memberAt: (name: string) => Shape | undefined, required: string[]): ConvertMembers {
  return (object, direction, depth) => {
    if (!isDataObject(object)) return mismatch('expected an object')
    const converted: Record<string, unknown> = {}
    for (const [name, value] of Object.entries(object)) {
      if (value === undefined) continue
      const member = memberAt(name)
      const property = member === undefined ? mismatch('it has a property that its schema does not allow') : member[direction](value, depth)
      if (property instanceof Mismatch) return property.inside(name)
      converted[name] = property
    }
    const missing = required.find(name => !Object.hasOwn(converted, name))
    return missing === undefined ? converted : mismatch(`it lacks the property "${missing}"`)
  }
}

/** A Map, a Date or an Unsafe has no properties to copy, and would arrive as `{}`. */
function isDataObject (value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]' && !(value instanceof UnsafeValue)
}
