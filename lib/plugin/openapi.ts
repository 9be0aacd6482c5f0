// Describes a continuation's parameters to @fastify/swagger, as they look in a link.
import { Kind, type TSchema } from '@sinclair/typebox'
import type { FastifyInstance, FastifySchema, RouteOptions } from 'fastify'
import type { Definition } from '../declaring/continuation.js'
import { isRecord } from '../declaring/options.js'
import type { Parameter } from '../declaring/parameter.js'
import { TOKEN_NAME } from '../declaring/url/query.js'
import { declaredIn } from './routes.js'

type JsonSchema = Record<string, unknown>

const TRUST = {
  protected: 'Protected: signed, so changing it breaks the link.',
  sealed: 'Sealed: encrypted and signed, so changing it breaks the link.',
  unsafe: 'Unsafe: not signed, so the client may change it.'
}

const TOKEN = { type: 'string', pattern: '^[0-9a-f]+$', description: 'The token that signs this link. Only the server can make one.' }

const KEYWORDS = ['type', 'format', 'pattern', 'minLength', 'maxLength', 'minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf']

export function documentRoutes (fastify: FastifyInstance): void {
  const seen = new Map<RouteOptions, Definition>()
  fastify.addHook('onRoute', route => {
    const definition = declaredIn(route.schema, route.url)
    if (definition !== undefined) seen.set(route, definition)
  })
  // By now Fastify has compiled each route's own schema, so what is added here validates nothing.
  // @fastify/swagger keeps these same option objects, and reads them later.
  fastify.addHook('onReady', async () => {
    for (const [route, definition] of seen) route.schema = documented({ ...route.schema }, definition)
    seen.clear()
  })
}

/** A copy of a route's schema with the continuation's parameters added to its own. */
function documented (schema: FastifySchema, definition: Definition): FastifySchema {
  return {
    ...schema,
    params: merge(schema.params, definition.pattern.parameters, {}),
    querystring: merge(schema.querystring, definition.inQuery, definition.signed ? { [TOKEN_NAME]: TOKEN } : {})
  }
}

function merge (own: unknown, parameters: readonly Parameter[], token: JsonSchema): unknown {
  const properties = { ...Object.fromEntries(parameters.map(parameter => [parameter.name, describe(parameter)])), ...token }
  if (Object.keys(properties).length === 0) return own
  const required = parameters.filter(({ optional, defaultText }) => !optional && defaultText === undefined).map(({ name }) => name)
  required.push(...Object.keys(token))
  if (!isRecord(own)) return { type: 'object', properties, required }
  if (!isRecord(own.properties)) return { type: 'object', allOf: [own, { type: 'object', properties, required }] }
  return { ...own, properties: { ...own.properties, ...properties }, required: [...new Set([own.required ?? [], required].flat())] }
}

function describe ({ schema, trust, defaultText, queryKey, codec }: Parameter): JsonSchema {
  const { description: note, ...wire } = trust === 'sealed' ? { type: 'string', description: undefined } : onTheWire(schema, trust === 'unsafe' && queryKey !== undefined)
  const hasDefault = defaultText !== undefined && trust !== 'sealed' && wire.type !== 'array'
  return {
    ...wire,
    ...hasDefault && { default: wire.type === 'string' ? defaultText : codec.read(defaultText) },
    description: [TRUST[trust], note, schema.description].filter(Boolean).join(' ')
  }
}

/** `mayRepeat` is for an unsafe list in the query, which can be sent the way that OpenAPI sends lists. */
function onTheWire (schema: TSchema, mayRepeat: boolean): JsonSchema {
  switch (schema[Kind]) {
    case 'String': case 'TemplateLiteral': case 'Integer': case 'Number': case 'Boolean':
      return Object.fromEntries(Object.entries(schema).filter(([keyword]) => KEYWORDS.includes(keyword)))
    case 'Literal': return { type: schema.type, enum: [schema.const] }
    case 'BigInt': return { type: 'string', pattern: '^-?[0-9]+$' }
    case 'Date': return { type: 'string', format: 'date-time' }
    case 'Uint8Array': return { type: 'string', description: 'Bytes in base64url.' }
    case 'Object': case 'Record': case 'Tuple': return { type: 'string', description: 'JSON in base64url.' }
    case 'Array': return mayRepeat
      ? { type: 'array', items: onTheWire(schema.items, false) }
      : { type: 'string', description: 'A list, joined by commas.' }
    default: return choicesOf(schema.anyOf ?? []) ?? { type: 'string' }
  }
}

function choicesOf (members: TSchema[]): JsonSchema | undefined {
  const type: unknown = members[0]?.type
  const isEnum = members.length > 0 && members.every(member => member[Kind] === 'Literal' && member.type === type)
  return isEnum ? { type, enum: members.map(member => member.const) } : undefined
}
