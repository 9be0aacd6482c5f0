import { Kind, type TSchema } from '@sinclair/typebox'
import { BadDeclaration, describe } from './mistakes.js'
import { isRecord } from './options.js'

export type Trust = 'protected' | 'sealed' | 'unsafe'

/** What `Id` knows about an entity. */
export interface Entity {
  name: string
  key?: ((row: object) => unknown) | undefined
  load?: ((id: unknown, request: unknown) => unknown) | undefined
}

/** What the markers leave on a schema. */
export interface Marks {
  trust?: Trust
  default?: unknown
  lenient?: boolean | undefined
  entity?: Entity
  /** The schema's transform when it was marked, to notice one that is put around the marker later. */
  transform: unknown
}

// A symbol survives Type.Optional's copy, and JSON Schema validators do not see it.
export const MARKS = Symbol('fastify-clavis.marks')

export type MarkedSchema = TSchema & { [MARKS]?: Marks }

/** Refuses whatever is not a schema of @sinclair/typebox, and names the usual mix-ups. */
export function asSchema (value: unknown, where: string): MarkedSchema {
  if (isRecord(value) && Kind in value) return value as MarkedSchema // TypeBox's own test of a schema is its Kind
  if (isRecord(value) && '~kind' in value) {
    throw new BadDeclaration(`${where}: this schema is from the "typebox" 1.x package. Import Type from "@sinclair/typebox" instead.`)
  }
  const hint = typeof value === 'function' ? 'Call it, as in Type.Integer().' : 'Build it with Type from "@sinclair/typebox".'
  throw new BadDeclaration(`${where}: expected a TypeBox schema, got ${describe(value)}. ${hint}`)
}
