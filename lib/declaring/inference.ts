// From a declaration to its types. Schemas are matched by shape, never by TypeBox's own interfaces:
// its ESM and CommonJS declarations have different symbols, and a user may hold either.
import type { StaticDecode, TSchema } from '@sinclair/typebox'
import type { Unsafe } from './markers.js'

/** The compiler quotes this name at whoever passes a schema from another package. */
interface SchemaFromSinclairTypebox {
  static: unknown
  params: unknown[]
}

/** Any schema of @sinclair/typebox. */
export type Schema = SchemaFromSinclairTypebox

/** The plugin adds Fastify's request here, so that this layer need not know Fastify. */
export interface Host {}

/** The request that `stamp` and `load` receive. */
export type HostRequest = Host extends { request: infer Request } ? Request : unknown

/** Makes a hover show the members, not the steps that led to them. */
type Flatten<T> = { [Name in keyof T]: T[Name] } & {}

/** The members under a schema's symbol keys that are of the given type. */
type Tagged<S, Tag> = { [Key in keyof S & symbol]: S[Key] extends Tag ? S[Key] : never }[keyof S & symbol]

type IsOptional<S> = [Tagged<S, 'Optional'>] extends [never] ? false : true
type HasDefault<S> = S extends { '~unsafe': 'defaulted' } ? true : false
type IsUnsafe<S> = S extends { '~unsafe': string } | { items: { '~unsafe': string } } ? true : false
type TransformOf<S> = Tagged<S, { Decode: (plain: never) => unknown }>

/** The read-only value that a schema stands for, after its transforms. */
export type Decoded<S> = S extends unknown
  ? [TransformOf<S>] extends [never]
      ? Untransformed<S>
      : TransformOf<S> extends { Decode: (plain: never) => infer Value } ? Value : never
  : never

type Untransformed<S> =
  S extends { '~records': unknown, of: (key: never) => infer Id } ? Id
    : S extends { items: infer Items extends unknown[] } ? { readonly [Index in keyof Items]: Decoded<Items[Index]> }
      : S extends { items: infer Item } ? ReadonlyArray<Decoded<Item>>
        : S extends { anyOf: Array<infer Member> } ? Decoded<Member>
          : S extends { properties: infer Properties, static: infer Plain }
            ? { readonly [Name in keyof Plain]: Decoded<Properties[Name & keyof Properties]> }
            : S extends { patternProperties: Record<string, infer Member>, static: infer Plain }
              ? { readonly [Name in keyof Plain]: Decoded<Member> }
              : S extends TSchema ? StaticDecode<S> : S extends Schema ? S['static'] : never

/** What a handler gets for one parameter. */
type Value<S> =
  S extends { '~unsafe': string } ? Unsafe<Decoded<S>>
    : S extends { items: infer Item extends { '~unsafe': string } } ? ReadonlyArray<Unsafe<Decoded<Item>>>
      : Decoded<S>

/** A value, or the record behind an `Id` that has a `key`. */
type ValueOrRow<S> = S extends { '~records': { row: infer Row } } ? Decoded<S> | Row : Decoded<S>

/** The item schema of a list with no transform around it. */
type ItemOf<S> = [TransformOf<S>] extends [never] ? S extends { items: infer Item extends Schema } ? Item : never : never

/** What a caller may pass for one parameter. A string is iterable, but it is no list. */
type Argument<S> = [ItemOf<S>] extends [never]
  ? IsUnsafe<S> extends true ? ValueOrRow<S> | Unsafe<Decoded<S>> : ValueOrRow<S>
  : IsUnsafe<S> extends true
    ? (Iterable<ValueOrRow<ItemOf<S>> | Unsafe<Decoded<ItemOf<S>>>> & object) | Unsafe<Decoded<S>>
    : Iterable<ValueOrRow<ItemOf<S>>> & object

type AlwaysArrives<S> = HasDefault<S> extends true ? true : IsOptional<S> extends true ? false : true
type MustBePassed<S> = HasDefault<S> extends true ? false : IsOptional<S> extends true ? false : true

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
export type UnsafeNames<Params> = { [Name in keyof Params]: IsUnsafe<Params[Name]> extends true ? Name : never }[keyof Params]

type FoundBy<S> = S extends { '~records': { found: infer Found } } ? Found : never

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
export type Carriable<Params> = Params extends Schema
  ? 'Give schemas by name, as in { id: Type.Integer() }. Drop the Type.Object around them.'
  : {
      [Name in keyof Params]: unknown extends Decoded<Params[Name]>
        ? 'This schema has no type. Import Unsafe from fastify-clavis, not from TypeBox, and avoid Type.Any and Type.Unknown.'
        : unknown
    }

/** `{}` accepts every object, so a list of no arguments is spelled out. */
export type Exact<Args> = [keyof Args] extends [never] ? Record<string, never> : Args
