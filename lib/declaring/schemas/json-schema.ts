// The part that every library has in common: the structure of a JSON Schema.
import { BadDeclaration } from '../errors.js'
import type { Description, Keywords, ScalarType, Scope, Structure } from './description.js'

/** TypeBox adds the last four to JSON Schema's types. */
const SCALARS = new Map<unknown, ScalarType>([
  ['string', 'string'], ['null', 'null'], ['boolean', 'boolean'], ['integer', 'integer'], ['number', 'number'],
  ['bigint', 'bigint'], ['Date', 'date'], ['Uint8Array', 'bytes'], ['RegExp', 'string']
])

/** Keywords that nothing would check in a TypeBox schema, so that a value would seem checked and not be. */
const UNCHECKED = [
  'enum', 'not', 'oneOf', 'allOf', 'if', 'nullable', 'propertyNames', 'dependencies', 'dependentRequired',
  'formatMinimum', 'formatMaximum', 'formatExclusiveMinimum', 'formatExclusiveMaximum'
]

const ANYTHING: Description = { kind: 'any', keywords: {} }

export const WHAT_IS_CARRIED = 'Use strings, numbers, booleans, null, or lists and objects of them.'

/** `additions` are what the library keeps outside JSON Schema. */
export function describeJson (schema: Keywords, outer: Scope, additions?: Pick<Description, 'transform' | 'refinements'>): Description {
  const around = outer.enclosing.get(schema)
  if (around?.containers === outer.containers) {
    throw new BadDeclaration(`${outer.where}: Type.This cannot be carried where a schema is itself, with no list or object between. Put one around it.`)
  }
  if (around !== undefined) return { kind: 'recursion', target: around.target, keywords: {} }
  const enclosing = new Map(outer.enclosing).set(schema, { containers: outer.containers, target: () => description })
  const description: Description = { ...structureOf(schema, { ...outer, enclosing }), keywords: schema, ...additions }
  if (description.kind !== 'union' || schema.$ref === undefined || additions?.transform !== undefined || additions?.refinements !== undefined) return description
  return description.members[0] as Description // a reference is a union of its one target
}

function structureOf (schema: Keywords, scope: Scope): Structure {
  const alike = (member: unknown): Description => scope.describe(member, scope)
  const inside = (member: unknown): Description => scope.describe(member, { ...scope, containers: scope.containers + 1 })

  if (schema.$ref !== undefined) {
    const target = scope.references.get(schema.$ref)
    if (target === undefined) throw new BadDeclaration(`${scope.where}: Type.Ref cannot be carried in a URL. Pass the schema itself.`)
    return { kind: 'union', members: [alike(target)] }
  }
  if ('const' in schema) return { kind: 'choice', values: [schema.const] }
  if (schema.enum !== undefined) return { kind: 'choice', values: schema.enum }
  if ((schema.anyOf ?? schema.oneOf) !== undefined) return { kind: 'union', members: (schema.anyOf ?? schema.oneOf).map(alike) }
  if (Array.isArray(schema.type)) return { kind: 'union', members: schema.type.map(type => alike({ ...schema, type })) }
  if (schema.type === 'array') return arrayOf(schema, inside, member => scope.describe(member, { ...scope, containers: scope.containers + 1, isOpen: true }))
  if (schema.type === 'object') return objectOf(schema, inside, scope)
  const type = SCALARS.get(schema.type)
  if (type !== undefined) return { kind: 'scalar', type }
  if (scope.isOpen) return ANYTHING
  throw new BadDeclaration(`${scope.where}: its schema gives no type that a URL can carry. ${WHAT_IS_CARRIED} For a date or a bigint, take a string and transform it.`)
}

type Describe = (member: unknown) => Description

function arrayOf ({ items, prefixItems, contains }: Keywords, inside: Describe, open: Describe): Structure {
  if (Array.isArray(items)) return { kind: 'tuple', items: items.map(inside), rest: undefined }
  if (prefixItems !== undefined || !items) return { kind: 'tuple', items: (prefixItems ?? []).map(inside), rest: items ? inside(items) : undefined }
  return { kind: 'list', item: inside(items), contains: contains === undefined ? undefined : open(contains) }
}

/** An object takes only what its schema names, so that a database row cannot spill into a link. */
function objectOf ({ properties = {}, patternProperties = {}, additionalProperties }: Keywords, inside: Describe, { where, isOpen }: Scope): Structure {
  if (additionalProperties === true && !isOpen) {
    throw new BadDeclaration(`${where}: give "additionalProperties" a schema instead of true, so that each value has a type`)
  }
  const members = (schemas: object): Array<[string, Description]> => Object.entries(schemas).map(([name, member]) => [name, inside(member)])
  const others = typeof additionalProperties === 'object' ? inside(additionalProperties) : isOpen && additionalProperties !== false ? ANYTHING : undefined
  return { kind: 'object', properties: members(properties), patterns: members(patternProperties), others }
}

const HINTS: Record<string, string> = {
  Unsafe: 'If you meant a parameter that the client may edit, import Unsafe from "fastify-clavis", not from TypeBox.',
  Intersect: 'Use Type.Composite, or Type.Evaluate in typebox 1.x, to merge objects.',
  Undefined: 'Use Type.Optional.'
}

/** For both TypeBoxes, whose schemas are checked here and not by their library. */
export function refuseUnchecked (schema: Keywords, kind: string, kinds: readonly string[], { where, isOpen }: Scope): void {
  if (!kinds.includes(kind) && !(isOpen && ['Any', 'Unknown'].includes(kind))) {
    throw new BadDeclaration(`${where}: Type.${kind} cannot be carried in a URL. ${HINTS[kind] ?? WHAT_IS_CARRIED}`)
  }
  const keyword = UNCHECKED.find(name => name in schema && !(name === 'enum' && kind === 'Enum'))
  if (keyword !== undefined) {
    throw new BadDeclaration(`${where}: TypeBox does not check the keyword "${keyword}". Say it with a type, such as Type.Union or Type.Enum.`)
  }
}
