// The type of the value that each library's schema stands for. Schemas are matched by shape, never by a library's own
// interfaces: a user may not have the library, and TypeBox's ESM and CommonJS declarations have different symbols.
import type { StaticDecode, TSchema } from '@sinclair/typebox' with { 'resolution-mode': 'import' }

/** The plugin adds Fastify's request here, so that this layer need not know Fastify. */
export interface Host {}

/** The request that `stamp` and `load` receive. */
export type HostRequest = Host extends { request: infer Request } ? Request : unknown

/** A schema of @sinclair/typebox. */
export type SinclairSchema = { static: unknown, params: unknown[] }

/** The members under a schema's symbol keys that are of the given type. */
type Tagged<S, Tag> = { [Key in keyof S & symbol]: S[Key] extends Tag ? S[Key] : never }[keyof S & symbol]

type TransformOf<S> = Tagged<S, { Decode: (plain: never) => unknown }>

/** The Standard Schema that `S` is, or that a marker has wrapped. */
export type StandardOf<S> = S extends { '~schema': infer Inner } ? StandardOf<Inner> : S extends { '~standard': unknown } ? S : never

type StandardTypes<S> = StandardOf<S> extends { '~standard': { types?: infer Types } } ? NonNullable<Types> : never
export type StandardInput<S> = StandardTypes<S> extends { input: infer Input } ? Input : unknown
type StandardOutput<S> = StandardTypes<S> extends { output: infer Output } ? Output : unknown

/** The schema inside a marker's wrapper, or inside Zod's `.optional()` and `.default()`. */
type Inside<S> = S extends { '~schema': infer Inner } ? Inner : S extends { _zod: { def: { type: 'optional' | 'default', innerType: infer Inner } } } ? Inner : never

/** The `Id` that a schema is. */
export type IdOf<S> = S extends { '~records': unknown } ? S : [Inside<S>] extends [never] ? never : IdOf<Inside<S>>

/** The item schema of a list with no transform around it. */
export type ItemOf<S> =
  S extends { _zod: { def: { element: infer Item } } } ? Item
    : [Inside<S>] extends [never]
        ? [TransformOf<S>] extends [never] ? S extends { '~codec': unknown } | { items: unknown[] } ? never : S extends { items: infer Item } ? Item : never : never
        : ItemOf<Inside<S>>

export type IsOptional<S> = [StandardOf<S>] extends [never]
  ? S extends { '~optional': true } ? true : [Tagged<S, 'Optional'>] extends [never] ? false : true
  : undefined extends StandardOutput<S> ? true : false

/** The read-only value that a handler gets, after any transforms. */
export type Decoded<S> = S extends unknown
  ? [IdOf<S>] extends [never]
      ? [StandardOf<S>] extends [never]
          ? S extends { '~kind': string } | { '~unsafe': unknown, type?: unknown, static?: never } ? TypeboxValue<S, object, never> : SinclairValue<S>
          : [IdOf<ItemOf<S>>] extends [never] ? Exclude<StandardOutput<S>, undefined> : ReadonlyArray<Decoded<ItemOf<S>>>
      : IdOf<S> extends { of: (key: never) => infer Id } ? Id : never
  : never

/** What a link takes. That is a handler's value, but for a Standard Schema, whose transforms cannot be undone. */
export type Encoded<S> = [StandardOf<S>] extends [never] ? Decoded<S> : [IdOf<S> | IdOf<ItemOf<S>>] extends [never] ? Exclude<StandardInput<S>, undefined> : Decoded<S>

type SinclairValue<S> = [TransformOf<S>] extends [never]
  ? S extends { items: infer Items extends unknown[] } ? { readonly [Index in keyof Items]: Decoded<Items[Index]> }
    : S extends { items: infer Item } ? ReadonlyArray<Decoded<Item>>
      : S extends { anyOf: Array<infer Member> } ? Decoded<Member>
        : S extends { properties: infer Properties, static: infer Plain }
          ? { readonly [Name in keyof Plain]: Decoded<Properties[Name & keyof Properties]> }
          : S extends { patternProperties: Record<string, infer Member>, static: infer Plain }
            ? { readonly [Name in keyof Plain]: Decoded<Member> }
            : S extends TSchema ? StaticDecode<S> : S extends SinclairSchema ? S['static'] : unknown
  : TransformOf<S> extends { Decode: (plain: never) => infer Value } ? Value : never

type TypeboxScalars = { String: string, TemplateLiteral: string, Integer: number, Number: number, Boolean: boolean, Null: null, BigInt: bigint }

/** For typebox 1.x. `Defs` are the schemas of an enclosing `Type.Cyclic`, and `This` is the enclosing object. */
type TypeboxValue<S, Defs, This> =
  // Its declarations give `encode` the type of `decode`, and the reverse. Either way round, the other gives `unknown`.
  S extends { '~codec': { decode: (plain: never) => infer Value, encode: (value: never) => infer Swapped } } ? Value & Swapped
    : S extends { '~records': unknown } | { '~schema': unknown } | { '~standard': unknown } | SinclairSchema ? Decoded<S>
      : S extends { '~kind': infer Kind extends keyof TypeboxScalars } ? TypeboxScalars[Kind]
        : S extends { const: infer Value } | { enum: Array<infer Value> } ? Value
          : S extends { items: infer Items extends unknown[] } ? { readonly [Index in keyof Items]: TypeboxValue<Items[Index], Defs, This> }
            : S extends { items: infer Item } ? ReadonlyArray<TypeboxValue<Item, Defs, This>>
              : S extends { anyOf: Array<infer Member> } ? TypeboxValue<Member, Defs, This>
                : S extends { properties: infer Properties } ? TypeboxObject<Properties, Defs, S>
                  : S extends { patternProperties: Record<string, infer Member> } ? { readonly [name: string]: TypeboxValue<Member, Defs, This> }
                    : S extends { $defs: infer Own, $ref: infer Name } ? TypeboxValue<Own[Name & keyof Own], Own, This>
                      : S extends { $ref: '#' } ? TypeboxValue<This, Defs, This>
                        : S extends { $ref: infer Name extends keyof Defs } ? TypeboxValue<Defs[Name], Defs, This> : unknown

type TypeboxObject<Properties, Defs, This> = (
  { readonly [Name in keyof Properties as Properties[Name] extends { '~optional': true } ? never : Name]: TypeboxValue<Properties[Name], Defs, This> } &
  { readonly [Name in keyof Properties as Properties[Name] extends { '~optional': true } ? Name : never]?: TypeboxValue<Properties[Name], Defs, This> }
) extends infer Both ? { [Name in keyof Both]: Both[Name] } : never

/** Why a schema cannot be a parameter's, as a message for the compiler to quote, or `unknown` where it can. */
export type Unusable<S> = [StandardOf<S>] extends [never]
  ? S extends SinclairSchema | { '~kind': string } | { '~unsafe': unknown }
    ? unknown extends Decoded<S>
      ? [Tagged<S, 'Any' | 'Unknown' | 'Intersect'> | Extract<S, { '~kind': string }>] extends [never]
          ? 'This schema has no type. Import Unsafe from fastify-clavis, not from TypeBox.'
          : 'This schema has no type that a link can carry. Avoid Type.Any, Type.Unknown and Type.Intersect.'
      : unknown
    : S extends (...args: never) => unknown
      ? 'This is a function, not a schema. Call it, as in Type.Integer().'
      : 'This is no schema. Build it with TypeBox, Zod, ArkType, or Valibot through toStandardJsonSchema.'
  : StandardOf<S> extends { '~standard': { jsonSchema: unknown } }
    ? unknown extends StandardOutput<S> ? 'This schema has no type that a link can carry. Avoid any and unknown.'
      : [Extract<StandardInput<S>, Date | bigint>] extends [never] ? unknown : 'A Date or a bigint has no JSON Schema. Take a string and transform it.'
    : 'This schema has no JSON Schema. Wrap one from Valibot in toStandardJsonSchema, and use zod 4.2 or later, not zod/mini.'
