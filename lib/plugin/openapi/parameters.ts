// A continuation's parameters for OpenAPI, as they look in a link.
import type { Definition } from '../../declaring/definition.js'
import type { Parameter } from '../../declaring/parameter.js'
import { type Description, typesOf } from '../../declaring/schemas/description.js'
import { TOKEN_NAME } from '../../declaring/url/query.js'

type JsonSchema = Record<string, unknown>

export interface OpenApiParameter {
  in: 'query' | 'path'
  name: string
  required: boolean
  description: string
  schema: JsonSchema
}

const TRUST = {
  protected: 'Protected: signed, so changing it breaks the link.',
  sealed: 'Sealed: encrypted and signed, so changing it breaks the link.',
  unsafe: 'Unsafe: not signed, so the client may change it.'
}

const KEYWORDS = ['format', 'pattern', 'minLength', 'maxLength', 'minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf']

export function parametersOf (definition: Definition): OpenApiParameter[] {
  const parameters = definition.parameters.map(parameterOf)
  if (!definition.signed) return parameters
  const description = ['The token that signs this link. Only the server can make one.', definition.uses && `It is good for ${definition.uses === 1 ? 'one use' : `${definition.uses} uses`}.`]
  return [...parameters, {
    in: definition.tokenInQuery ? 'query' : 'path',
    name: TOKEN_NAME,
    required: true,
    description: description.filter(Boolean).join(' '),
    schema: { type: 'string', pattern: '^[0-9a-f]+$' }
  }]
}

function parameterOf ({ name, description, trust, optional, defaultText, inPath, codec }: Parameter): OpenApiParameter {
  const { description: note, ...wire } = trust === 'sealed' ? { type: 'string', description: undefined } : onTheWire(description, trust === 'unsafe' && !inPath)
  const hasDefault = defaultText !== undefined && trust !== 'sealed' && wire.type !== 'array'
  return {
    in: inPath ? 'path' : 'query',
    name,
    required: inPath || (!optional && defaultText === undefined),
    description: [TRUST[trust], note, description.keywords.description].filter(Boolean).join(' '),
    schema: { ...wire, ...hasDefault && { default: wire.type === 'string' ? defaultText : codec.read(defaultText) } }
  }
}

/** `mayRepeat` is for an unsafe list in the query, which can be sent the way that OpenAPI sends lists. */
function onTheWire (description: Description, mayRepeat: boolean): JsonSchema {
  if (description.kind === 'list') {
    return mayRepeat ? { type: 'array', items: onTheWire(description.item, false) } : { type: 'string', description: 'A list, joined by commas.' }
  }
  const [type, ...others] = typesOf(description)
  if (others.length > 0) return { type: 'string' }
  switch (type) {
    case 'null': return { type: 'string' }
    case 'bigint': return { type: 'string', pattern: '^-?[0-9]+$' }
    case 'date': return { type: 'string', format: 'date-time' }
    case 'bytes': return { type: 'string', description: 'Bytes in base64url.' }
    case 'json': return { type: 'string', description: 'JSON in base64url.' }
    default: return { type, ...limitsOf(description) }
  }
}

function limitsOf (description: Description): JsonSchema {
  const members = description.kind === 'union' ? description.members : [description]
  if (members.every(member => member.kind === 'choice')) return { enum: members.flatMap(member => member.values) }
  const limits = Object.entries(description.keywords).filter(([keyword]) => KEYWORDS.includes(keyword))
  return Object.fromEntries(limits.map(([keyword, value]) => [keyword, value instanceof RegExp ? value.source : typeof value === 'bigint' ? Number(value) : value]))
}
