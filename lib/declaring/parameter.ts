import { Kind, OptionalKind, TransformKind, type TSchema } from '@sinclair/typebox'
import { BadDeclaration } from './mistakes.js'
import { isText } from './options.js'
import { asSchema, type Entity, MARKS, type MarkedSchema, type Marks, type Trust } from './schema.js'
import { escapeText } from './url/escapes.js'
import { TOKEN_NAME } from './url/query.js'
import { type Bounds, boundsOf } from './values/bounds.js'
import { type Codec, codecOf } from './values/codec.js'
import { Mismatch } from './values/mismatch.js'
import { type Shape, shapeOf } from './values/shape.js'

/** One declared parameter, with all that follows from its schema worked out. */
export interface Parameter {
  name: string
  /** Its place in a link's list of texts. */
  index: number
  /** `name=`, as it stands in a query. Undefined for a parameter in the path. */
  queryKey: string | undefined
  /** Names it in messages. */
  label: string
  schema: TSchema
  shape: Shape
  bounds: Bounds | undefined
  codec: Codec
  trust: Trust
  /** `Type.Array(Unsafe(X))`, as opposed to `Unsafe(Type.Array(X))`. */
  taintsItems: boolean
  /** A list with no transform around it: its argument is any iterable, and its items may be marked. */
  isList: boolean
  entity: Entity | undefined
  optional: boolean
  lenient: boolean
  /** The default, kept as text so that each request gets a copy of its own. */
  defaultText: string | undefined
}

export function declareParameter (owner: string, name: string, value: unknown, index: number, inPath: boolean): Parameter {
  const label = `${owner}, parameter "${name}"`
  if (name === TOKEN_NAME) throw new BadDeclaration(`${label}: this name is kept for the token. Choose another.`)
  if (!isText(name) || name in Object.prototype || (name === '*' && !inPath)) {
    throw new BadDeclaration(`${label}: choose another name. It must not be empty or a member of every object, and "*" needs a path that ends in /*.`)
  }

  const schema = asSchema(value, label)
  const isList = schema[Kind] === 'Array' && !(TransformKind in schema)
  const own = marksOf(schema, label)
  const items = isList ? marksOf(asSchema(schema.items, label), label) : undefined
  if (own?.trust !== undefined && items?.trust !== undefined) {
    throw new BadDeclaration(`${label}: mark the list or its items, not both`)
  }
  if (items?.default !== undefined || items?.lenient !== undefined) {
    throw new BadDeclaration(`${label}: "default" and "lenient" are for a whole parameter. Write Unsafe(Type.Array(…), { … }).`)
  }

  const trust = own?.trust ?? items?.trust ?? 'protected'
  const shape = shapeOf(isList ? { ...schema, items: { ...schema.items, [MARKS]: undefined } } : schema, label)
  const codec = codecOf(shape, trust === 'unsafe')
  const plainDefault = defaultOf(schema, shape, own, label)
  const optional = OptionalKind in schema
  const lenient = own?.lenient === true
  if (optional && inPath) {
    throw new BadDeclaration(`${label}: a parameter in the path cannot be optional. Move it to the query, or drop Type.Optional.`)
  }
  if (lenient && !optional && plainDefault === undefined) {
    throw new BadDeclaration(`${label}: "lenient" treats a bad value as absent, so it needs a default or Type.Optional`)
  }

  return {
    name,
    index,
    queryKey: inPath ? undefined : `${escapeText(name)}=`,
    label,
    schema,
    shape,
    bounds: boundsOf(schema),
    codec,
    trust,
    taintsItems: items?.trust === 'unsafe',
    isList,
    entity: (items ?? own)?.entity,
    optional,
    lenient,
    defaultText: plainDefault === undefined ? undefined : codec.write(plainDefault)
  }
}

function marksOf (schema: MarkedSchema, label: string): Marks | undefined {
  const marks = schema[MARKS]
  // Type.Transform copies the marks but hides them from the compiler, which would then tell a different story.
  if (marks !== undefined && marks.transform !== Reflect.get(schema, TransformKind)) {
    throw new BadDeclaration(`${label}: put the marker around Type.Transform, not inside it`)
  }
  return marks
}

/** A marker's default is a handler's value, while a schema's own is a plain one, as everywhere in TypeBox. */
function defaultOf (schema: TSchema, shape: Shape, marks: Marks | undefined, label: string): unknown {
  const plain: unknown = marks?.default === undefined ? schema.default : shape.encode(marks.default, 0)
  const value = plain === undefined || plain instanceof Mismatch ? plain : shape.decode(plain, 0)
  if (value instanceof Mismatch) throw new BadDeclaration(`${label}: the default fails the schema: ${value.explain()}`)
  return plain
}
