// Standard Schema with Standard JSON Schema: Zod, ArkType, Valibot and others.
// The input's JSON Schema says how a value is spelled, and the library's `validate` checks it.
import { BadDeclaration } from '../errors.js'
import { isThenable } from '../options.js'
import { Mismatch } from '../values/mismatch.js'
import type { Adapter, Keywords, Scope } from './description.js'
import { describeJson, WHAT_IS_CARRIED } from './json-schema.js'

const MOVE_ASYNC = 'A link is checked at once, so move async work into the handler or a "stamp".'
const UNSETTLED = new Mismatch(`its schema threw, or has an async check. ${MOVE_ASYNC}`)

/** What each library needs to be told, so that its JSON Schema is of use. */
const LIBRARY_OPTIONS: Record<string, object> = {
  // A check that JSON Schema cannot express would throw. It still runs, in `validate`.
  valibot: { overrideAction: ({ jsonSchema }: Keywords) => jsonSchema },
  // Zod would reveal an async check only once a value had reached it.
  zod: {
    override ({ zodSchema: { _zod: { def } } }: Keywords) {
      const functions = [def.out?._zod.def.transform, def.transform, ...(def.checks ?? []).map((check: Keywords) => check._zod.def.fn)]
      if (functions.some(one => one?.constructor.name === 'AsyncFunction')) throw new BadDeclaration(`its schema has an async check. ${MOVE_ASYNC}`)
    }
  }
}

export const standardSchema: Adapter = {
  reads: schema => '~standard' in schema,

  describe (schema, outer) {
    const json = jsonSchemaOf(schema, outer.where)
    const references = new Map([['#', json], ...Object.entries<Keywords>(json.$defs ?? {}).map(([name, member]) => [`#/$defs/${name}`, member] as const)])
    const scope: Scope = { ...outer, references, describe: (member, inner) => describeJson(Object(member), inner) }
    return { ...describeJson(json, scope), validate: plain => validate(schema, plain) }
  },

  // JSON Schema does not say whether a value may be absent, so the library is asked.
  presenceOf (schema, where) {
    const absent = validate(schema, undefined)
    if (absent === UNSETTLED && schema['~standard'].vendor === 'valibot') throw new BadDeclaration(`${where}: ${UNSETTLED.reason}`)
    const optional = !(absent instanceof Mismatch)
    return { optional, default: jsonSchemaOf(schema, where).default, fill: optional && absent !== undefined ? () => validate(schema, undefined) : undefined }
  },

  // An Id of Zod's is a Zod schema still, so it may stand in z.array() or take .optional().
  innerOf: ({ _zod }) => ({ same: ['optional', 'default'].includes(_zod?.def.type) ? _zod.def.innerType : undefined, items: _zod?.def.element }),
  transformOf: () => undefined
}

function jsonSchemaOf (schema: Keywords, where: string): Keywords {
  const { vendor, jsonSchema } = schema['~standard']
  if (jsonSchema === undefined) {
    throw new BadDeclaration(`${where}: this schema has no JSON Schema, which says how a value is spelled. Wrap one of Valibot's in toStandardJsonSchema, and use "zod" 4.2 or later, not "zod/mini".`)
  }
  try {
    return jsonSchema.input({ target: 'draft-2020-12', libraryOptions: LIBRARY_OPTIONS[vendor] })
  } catch (cause) {
    const { message } = Object(cause)
    if (cause instanceof BadDeclaration) throw new BadDeclaration(`${where}: ${message}`)
    throw new BadDeclaration(`${where}: its input has no JSON Schema (${message}). ${WHAT_IS_CARRIED} For a date or a bigint, take a string and transform it. A marker goes around the whole schema.`, { cause })
  }
}

/** A library's message may quote the value, so only the name of the failed check is passed on. */
function validate (schema: Keywords, plain: unknown): unknown {
  try {
    const result = schema['~standard'].validate(plain)
    const pending = [result, result.value].find(isThenable)
    if (pending !== undefined) {
      pending.then(undefined, () => {})
      return UNSETTLED
    }
    if (result.issues === undefined) return result.value
    const check: unknown = result.issues[0].code ?? result.issues[0].type
    return new Mismatch(typeof check === 'string' && /^[a-z_]{1,30}$/i.test(check) ? `it fails its schema (${check})` : 'it fails its schema')
  } catch {
    return UNSETTLED
  }
}
