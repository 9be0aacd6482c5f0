/* eslint-disable @typescript-eslint/no-redeclare -- Id and Unsafe each name both a marker and the type that it gives */
import { TransformKind } from '@sinclair/typebox'
import type { Decoded, HostRequest, Schema } from './inference.js'
import { BadDeclaration, describe } from './mistakes.js'
import { BOOLEAN, CHECKED_LATER, checkOptions, FUNCTION, isText } from './options.js'
import { asSchema, type Entity, MARKS, type Marks } from './schema.js'
import { shapeOf } from './values/shape.js'

/**
 * A value that the client may have edited. It fits its schema, and nothing more is known of it.
 *
 * @example
 * const page = request.continuation.page.check(n => n <= lastPage) ?? 1
 */
export interface Unsafe<T> {
  /** The value if the predicate returns `true`, otherwise `undefined`. An async predicate gives a promise of that. */
  check<Narrowed extends T> (predicate: (value: T) => value is Narrowed): Narrowed | undefined
  check (predicate: (value: T) => boolean): T | undefined
  check (predicate: (value: T) => PromiseLike<boolean>): Promise<T | undefined>
  check (predicate: (value: T) => boolean | PromiseLike<boolean>): T | undefined | Promise<T | undefined>
  /** Changes the value. The result is as unsafe as the input. */
  map<Result> (change: (value: T) => Result): Unsafe<Result>
  /** The value, unchecked. Search for `.trust()` to find each place that takes the client's word. */
  trust (): T
}

/** An entity's key: a plain primitive at run time, which the compiler keeps apart from other entities' keys. */
export type Id<Name extends string, Key> = Key & { readonly '~call .of(key) on the Id named': Name }

/** What `Id()` adds to the key's schema. `Row` is what `key` accepts, and `Found` what `load` returns. */
export interface IdSchema<Name extends string, Key, Row = never, Found = never> {
  static: Id<Name, Key>
  /** Brands a key as this entity's. It is checked against the schema when a link is made. */
  of: (key: Key) => Id<Name, Key>
  /** For the compiler only. */
  readonly '~records': { row: Row, found: Found }
}

type KeySchema = Schema & { static: string | number | bigint }
type Load<Key, Found> = (id: Key, request: HostRequest) => Found | null | undefined | PromiseLike<Found | null | undefined>

/**
 * Marks a parameter as covered by the signature. That is the default, so this only says it aloud.
 *
 * @example
 * continuation('Download', { params: { file: Protected(Type.String()) } })
 */
export function Protected<S extends Schema> (schema: S): S {
  return mark('Protected()', schema, { trust: 'protected' })
}

/**
 * Marks a parameter as protected, and encrypts it so that the link shows only its length.
 *
 * @example
 * continuation('Unsubscribe', { params: { email: Sealed(Type.String({ format: 'email' })) } })
 */
export function Sealed<S extends Schema> (schema: S): S {
  return mark('Sealed()', schema, { trust: 'sealed' })
}

/**
 * Marks a parameter that the client may edit. It is validated but not signed, and arrives as `Unsafe<T>`.
 *
 * With `default`, the argument may be left out and the handler always gets a value.
 * With `lenient`, a value that fails the schema counts as absent instead of giving 400.
 *
 * @example
 * continuation('List', { params: { page: Unsafe(Type.Integer({ minimum: 1 }), { default: 1 }) } })
 */
export function Unsafe<S extends Schema, Default extends Decoded<S> = never> (
  schema: S,
  options: { default?: Default, lenient?: boolean } = {}
): S & { readonly '~unsafe': [Default] extends [never] ? 'plain' : 'defaulted' } {
  checkOptions('Unsafe()', options, { default: CHECKED_LATER, lenient: BOOLEAN })
  return mark('Unsafe()', schema, { ...options, trust: 'unsafe' })
}

/**
 * Declares the key of an entity, so that one entity's key cannot be passed as another's.
 *
 * With `key`, the record itself is accepted as an argument. With `load`, `request.clavis.load(name)` finds it.
 *
 * @example
 * const Project = Id('Project', Type.Integer(), {
 *   key: (row: ProjectRow) => row.id,
 *   load: id => db.findProject(id)
 * })
 * reply.urlFor(ShowProject, { project: Project.of(42) })
 */
export function Id<Name extends string, S extends KeySchema, Found = never> (
  name: Name,
  keySchema: S,
  options?: { key?: undefined, load?: Load<Id<Name, S['static']>, Found> }
): S & IdSchema<Name, S['static'], never, Found>
export function Id<Name extends string, S extends KeySchema, Found = never, Row extends object = Extract<Found, object>> (
  name: Name,
  keySchema: S,
  options: { key: (row: Row) => S['static'], load?: Load<Id<Name, S['static']>, Found> }
): S & IdSchema<Name, S['static'], Row, Found>
export function Id (name: string, keySchema: Schema, options: object = {}): Schema {
  if (!isText(name)) {
    throw new BadDeclaration(`Id(): expected the entity's name first, as in Id('Project', Type.Integer()), got ${describe(name)}`)
  }
  const where = `Id('${name}')`
  checkOptions(where, options, { key: FUNCTION, load: FUNCTION })
  const { types, transforms } = shapeOf(asSchema(keySchema, where), where)
  if (transforms || types.some(type => !['string', 'integer', 'number', 'bigint'].includes(type))) {
    throw new BadDeclaration(`${where}: a key must be a string, a number or a bigint, with no transform`)
  }
  const entity: Entity = { ...options, name }
  // Not enumerable, so that the schema stays valid JSON Schema in a route's body or response.
  return Object.defineProperty(mark(where, keySchema, { entity }), 'of', { value: (key: unknown) => key })
}

/** Copies a schema with more marks. What the caller's `Marked` type adds is for the compiler only. */
function mark<Marked> (where: string, value: unknown, added: Omit<Marks, 'transform'>): Marked {
  const schema = asSchema(value, where)
  const earlier = schema[MARKS]
  if (earlier?.trust !== undefined) {
    throw new BadDeclaration(`${where}: the schema is already marked as ${earlier.trust}. Keep one marker.`)
  }
  const marks: Marks = { transform: Reflect.get(schema, TransformKind), ...earlier, ...added }
  return Object.defineProperties({}, {
    ...Object.getOwnPropertyDescriptors(schema),
    [MARKS]: { value: marks, enumerable: true }
  }) as Marked
}
