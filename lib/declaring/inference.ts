// From a declaration to its types. Each of these comes out as the user's own shape, with no name of ours left in it.
import type { Unsafe } from './markers.js'
import type { Decoded, Encoded, IdOf, IsOptional, ItemOf, SinclairSchema, StandardInput, StandardOf, Unusable } from './schemas/static.js'

/** Makes a hover show the members, not the steps that led to them. */
type Flatten<T> = { [Name in keyof T]: T[Name] } & {}

type MarkedUnsafe = { '~unsafe': 'plain' | 'defaulted' }
type HasDefault<S> = S extends { '~unsafe': 'defaulted' } ? true : false
type IsUnsafe<S> = S extends MarkedUnsafe | { items: MarkedUnsafe } ? true : false

/** What a handler gets for one parameter. */
type Value<S> =
  S extends MarkedUnsafe ? Unsafe<Decoded<S>>
    : S extends { items: infer Item extends MarkedUnsafe } ? ReadonlyArray<Unsafe<Decoded<Item>>>
      : Decoded<S>

/** The record behind an `Id` that has a `key`. */
type RowOf<S> = IdOf<S> extends infer Id ? Id extends { '~records': { row: infer Row } } ? Row : never : never

/** What a caller may pass as one item of a list, or `never` for a schema that is no list. */
type Item<S> = [ItemOf<S>] extends [never]
  ? [StandardOf<S>] extends [never] ? never : [Encoded<S>] extends [ReadonlyArray<infer One>] ? number extends Encoded<S>['length'] ? One : never : never
  : Encoded<ItemOf<S>>

/** What a caller may pass for one parameter. A string is iterable, but it is no list. */
type Argument<S> = [Item<S>] extends [never]
  ? IsUnsafe<S> extends true ? Encoded<S> | RowOf<S> | Unsafe<Encoded<S>> : Encoded<S> | RowOf<S>
  : IsUnsafe<S> extends true
    ? (Iterable<Item<S> | RowOf<ItemOf<S>> | Unsafe<Item<S>>> & object) | Unsafe<ReadonlyArray<Item<S>>>
    : Iterable<Item<S> | RowOf<ItemOf<S>>> & object

type AlwaysArrives<S> = HasDefault<S> extends true ? true : IsOptional<S> extends true ? false : true

/** An input of `unknown`, as coercion gives, says nothing of whether it may be left out. */
type MustBePassed<S> = AlwaysArrives<S> extends false ? false : HasDefault<S> extends true ? false
  : [StandardOf<S>] extends [never] ? true : unknown extends StandardInput<S> ? true : undefined extends StandardInput<S> ? false : true

/** The type of `request.continuation`. */
export type Values<Params> = Flatten<
  { readonly [Name in keyof Params as AlwaysArrives<Params[Name]> extends true ? Name : never]: Value<Params[Name]> } &
  { readonly [Name in keyof Params as AlwaysArrives<Params[Name]> extends true ? never : Name]?: Value<Params[Name]> }
>

/** The arguments of a link. */
export type Arguments<Params> = Flatten<
  { [Name in keyof Params as MustBePassed<Params[Name]> extends true ? Name : never]: Argument<Params[Name]> } &
  { [Name in keyof Params as MustBePassed<Params[Name]> extends true ? never : Name]?: Argument<Params[Name]> | undefined }
>

/** The names of the unsafe parameters. */
export type UnsafeNames<Params> =
  { [Name in keyof Params]: IsUnsafe<Params[Name]> extends true ? Name : never }[keyof Params] extends infer Names extends PropertyKey ? Names : never

type FoundBy<S> = IdOf<S> extends infer Id ? Id extends { '~records': { found: infer Found } } ? Found : never : never

/** What `load` gives for one parameter, or `never` where it must not be called. */
type Loaded<S> = IsUnsafe<S> extends true
  ? never
  : [FoundBy<ItemOf<S>>] extends [never] ? FoundBy<S> : Array<FoundBy<ItemOf<S>>>

/** What `request.clavis.load` gives, by name. */
export type Records<Params> = Flatten<{
  [Name in keyof Params as [Loaded<Params[Name]>] extends [never] ? never : Name]:
  Loaded<Params[Name]> | (IsOptional<Params[Name]> extends true ? undefined : never)
}>

/** Turns the likeliest mistakes in `params` into errors that say what to change. */
export type Carriable<Params> = Params extends SinclairSchema | { '~kind': string } | { '~standard': unknown }
  ? 'Give schemas by name, as in { id: Type.Integer() }. Drop the Type.Object around them.'
  : { [Name in keyof Params]: Unusable<Params[Name]> }
