// From a description to its shape. The walking is done here and not by a library, because a link needs more than they give:
// closed objects, formats with no global set-up, and a bounded cost.
import { BadDeclaration } from '../errors.js'
import type { Description, Keywords, ScalarType } from '../schemas/description.js'
import { checked, refined, transformed } from './app-code.js'
import { arrayShape, type CheckPlain, objectShape } from './containers.js'
import { formatTest } from './formats.js'
import { type Check, type CheckedType, checkOf, type Dialect, matcherOf } from './keywords.js'
import { Mismatch } from './mismatch.js'
import { type Convert, fits, type Shape, type Walks } from './shape.js'
import { isBytes } from './spelling.js'
import { unionShape } from './unions.js'

export interface Builder {
  shapeOf: (description: Description) => Shape
  walks: Walks
}

/** How the first and the last walk check keywords. `undefined` is not at all. */
interface Checking {
  first: Dialect
  last: Dialect | undefined
}

/** Where a library checks the value, keywords only choose among the members of a union. */
const BY_LIBRARY: Checking = { first: 'ajv', last: undefined }

const IS: Record<ScalarType, (value: unknown) => boolean> = {
  string: value => typeof value === 'string' && value.isWellFormed(),
  null: value => value === null,
  boolean: value => typeof value === 'boolean',
  integer: Number.isInteger,
  number: Number.isFinite,
  bigint: value => typeof value === 'bigint',
  date: value => value instanceof Date && !Number.isNaN(value.getTime()),
  bytes: isBytes
}

const NOUNS: Partial<Record<ScalarType, string>> = { date: 'Date', bytes: 'Uint8Array' }
const ILL_FORMED = new Mismatch('it holds a lone surrogate or a broken escape, so it has no UTF-8 form')

/** `isSigned` is for a protected or sealed value, which must still open if it passed the checks that it was issued under. */
export function builderFor (root: Description, isSigned: boolean, where: string): Builder {
  const walks: Walks = isSigned || root.validate !== undefined ? [false, true] : [true]
  const shapes = new Map<Description, Shape>()

  function shapeOf (description: Description, outer: Checking = { first: isSigned ? 'typebox' : 'ajv', last: 'ajv' }): Shape {
    const known = shapes.get(description)
    if (known !== undefined) return known
    const { refinements, transform, validate, keywords } = description
    const checking = validate === undefined ? outer : BY_LIBRARY
    if (checking !== BY_LIBRARY && keywords.format !== undefined && description.kind === 'scalar' && formatTest(keywords.format) === undefined) {
      throw new BadDeclaration(`${where}: unknown format "${keywords.format}". Correct it, or add it with FormatRegistry.Set from "@sinclair/typebox" before this declaration.`)
    }
    let shape = structureShape(description, checking, member => shapeOf(member, checking), walks)
    if (refinements !== undefined) shape = refined(shape, refinements)
    if (transform !== undefined) shape = transformed(shape, transform, walks)
    if (validate !== undefined) shape = transformed(shape, { encode: value => value, decode: validate }, walks)
    shapes.set(description, shape)
    return shape
  }

  shapeOf(root)
  return { shapeOf, walks }
}

function structureShape (description: Description, checking: Checking, shapeOf: Builder['shapeOf'], walks: Walks): Shape {
  const { keywords } = description
  const checkFor = (type: CheckedType): CheckPlain | undefined => {
    const [first, last] = [checking.first, checking.last].map(dialect => dialect && checkOf(type, keywords, dialect))
    return first && ((plain, { isLast }) => (isLast ? last : first)?.(plain))
  }
  const freezes = checking !== BY_LIBRARY // a library may change what it is given

  switch (description.kind) {
    case 'scalar': return scalarShape(description.type, checkFor(description.type))
    case 'choice': return withSiblingKeywords(choiceShape(description.values), keywords, checking)
    case 'union': return withSiblingKeywords(unionShape(description.members, shapeOf, walks), keywords, checking)
    case 'list': {
      const item = shapeOf(description.item)
      const list = arrayShape([], item, checkFor('array'), freezes)
      return description.contains === undefined ? list : containing(list, shapeOf(description.contains), keywords)
    }
    case 'tuple': {
      const [items, rest] = [description.items.map(shapeOf), description.rest && shapeOf(description.rest)]
      return arrayShape(items, rest, checkFor('array'), freezes)
    }
    case 'object': {
      const named = new Map(description.properties.map(([name, member]) => [name, shapeOf(member)]))
      const patterned = description.patterns.map(([pattern, member]) => ({ first: matcherOf(pattern, checking.first), last: matcherOf(pattern, 'ajv'), shape: shapeOf(member) }))
      const others = description.others && shapeOf(description.others)
      const memberAt = (name: string, { isLast }: { isLast: boolean }): Shape | undefined =>
        named.get(name) ?? patterned.find(({ first, last }) => (isLast ? last : first)(name))?.shape ?? others
      return objectShape(memberAt, keywords.required ?? [], checkFor('object'), freezes)
    }
    case 'recursion': {
      let target: Shape | undefined // it is still being built
      return {
        encode: (value, depth, walk) => (target ??= shapeOf(description.target())).encode(value, depth, walk),
        decode: (plain, depth, walk) => (target ??= shapeOf(description.target())).decode(plain, depth, walk)
      }
    }
    default: return symmetric(value => value)
  }
}

function symmetric (convert: Convert): Shape {
  return { encode: convert, decode: convert }
}

function scalarShape (type: ScalarType, check: CheckPlain | undefined): Shape {
  const isOfType = IS[type]
  const wrongType = new Mismatch(`expected ${NOUNS[type] ?? type}`)
  return symmetric((value, _depth, walk) => {
    if (isOfType(value)) return check?.(value, walk) ?? value
    return type === 'string' && typeof value === 'string' ? ILL_FORMED : wrongType
  })
}

function choiceShape (values: readonly unknown[]): Shape {
  const allowed = new Set(values.filter(value => typeof value !== 'string' || value.isWellFormed()))
  const [only] = values
  const failure = new Mismatch(values.length === 1 ? `expected ${typeof only === 'string' ? `'${only}'` : only}` : 'expected one of the members of its union')
  return symmetric(value => allowed.has(value) ? value : failure)
}

/** Ajv applies a keyword beside a union or a literal to each value of that keyword's type. TypeBox passes over it. */
function withSiblingKeywords (shape: Shape, keywords: Keywords, checking: Checking): Shape {
  const checks = (['string', 'number', 'array', 'object'] as const).map(type => checkOf(type, keywords, 'ajv'))
  if (checks.every(check => check === undefined)) return shape
  const [ofString, ofNumber, ofArray, ofObject] = checks
  const checkFor = (plain: unknown): Check | undefined => {
    if (typeof plain !== 'object') return typeof plain === 'string' ? ofString : typeof plain === 'number' ? ofNumber : undefined
    return Array.isArray(plain) ? ofArray : plain === null ? undefined : ofObject
  }
  return checked(shape, (plain, isLast) => (isLast ? checking.last : checking.first) === 'ajv' ? checkFor(plain)?.(plain) : undefined)
}

function containing (list: Shape, wanted: Shape, { minContains = 1, maxContains = Infinity }: Keywords): Shape {
  const failure = new Mismatch('expected array to contain another number of matching values')
  return checked(list, (items, isLast) => {
    const count = (items as unknown[]).filter(item => fits(wanted, item, isLast)).length // the list's shape has passed it
    return count >= minContains && count <= maxContains ? undefined : failure
  })
}
