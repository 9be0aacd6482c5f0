// From any library's schema to what a parameter needs of it.
import { BadDeclaration, sortOf } from '../errors.js'
import type { Adapter, Description, Keywords, Presence, Scope } from './description.js'
import { type Marks, marksOf } from './marks.js'
import { sinclairTypebox } from './sinclair-typebox.js'
import { standardSchema } from './standard-schema.js'
import { typebox } from './typebox.js'

export interface ReadSchema extends Presence {
  description: Description
  own: Marks | undefined
  /** The marks on the items of a list. */
  items: Marks | undefined
}

export function readSchema (given: unknown, where: string): ReadSchema {
  const { adapter, schema } = openSchema(given, where)
  const { own, items } = marksIn(given, where)
  const describe: Scope['describe'] = (member, scope) => {
    const inner = openSchema(member, where)
    if (inner.marks !== undefined && !scope.enclosing.has(inner.schema) && (inner.marks !== items || scope.containers !== 1)) {
      throw new BadDeclaration(`${where}: Id, Unsafe, Sealed and Protected go on a parameter or on the items of its list, not deeper. Give that value a parameter of its own.`)
    }
    return inner.adapter.describe(inner.schema, scope)
  }
  const scope: Scope = { where, describe, references: new Map(), enclosing: new Map(), containers: 0, isOpen: false }
  return { description: adapter.describe(schema, scope), ...adapter.presenceOf(schema, where), own, items }
}

/** Finds a schema's library. Refuses whatever is no schema, and names the usual mix-ups. */
export function openSchema (given: unknown, where: string): { adapter: Adapter, schema: Keywords, marks: Marks | undefined } {
  const marks = marksOf(given, where)
  const schema: Keywords = Object(marks?.schema ?? given)
  const adapter = [sinclairTypebox, typebox, standardSchema].find(({ reads }) => reads(schema))
  if (adapter !== undefined) return { adapter, schema, marks }

  let hint = 'Build it with Type from "@sinclair/typebox", or with typebox 1.x, Zod, ArkType or Valibot.'
  if (typeof given === 'function') hint = 'Call it, as in Type.Integer().'
  if (Array.isArray(given)) hint = "ArkType's .optional() and .default() make no schema. Write type('string | undefined'), or Unsafe(schema, { default })."
  throw new BadDeclaration(`${where}: expected a schema, got ${sortOf(given)}. ${hint}`)
}

function marksIn (given: unknown, where: string): Pick<ReadSchema, 'own' | 'items'> {
  if (given === undefined) return { own: undefined, items: undefined }
  const { adapter, schema, marks } = openSchema(given, where)
  // A transform copies the marks but hides them from the compiler, which would then tell a different story.
  if (marks !== undefined && marks.transform !== adapter.transformOf(schema)) {
    throw new BadDeclaration(`${where}: put the marker around Type.Transform or Type.Codec, not inside it`)
  }
  const { same, items } = adapter.innerOf(schema)
  const inner = marksIn(same, where)
  return { own: inner.own === undefined ? marks : { ...inner.own, ...marks }, items: inner.items ?? marksIn(items, where).own }
}
