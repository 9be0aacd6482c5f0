import { BadDeclaration } from './errors.js'
import { isText } from './options.js'
import type { Description } from './schemas/description.js'
import type { Entity, Trust } from './schemas/marks.js'
import { readSchema } from './schemas/read-schema.js'
import { escapeEntities } from './url/entities.js'
import { escapeText } from './url/escapes.js'
import { TOKEN_NAME } from './url/query.js'
import { builderFor } from './values/build-shape.js'
import { type Codec, codecOf } from './values/codec.js'
import { Mismatch } from './values/mismatch.js'
import { decodeValue, newWalk, type Shape, type Walks } from './values/shape.js'

/** One declared parameter, with all that follows from its schema worked out. */
export interface Parameter {
  name: string
  /** Its place in a link's list of texts. */
  index: number
  inPath: boolean
  /** `name=` as it starts a query, and `&name=` as it follows another pair. */
  firstKey: string
  laterKey: string
  /** Names it in messages. */
  label: string
  description: Description
  shape: Shape
  walks: Walks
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
  /** Gives the value of an absent parameter, where the schema's library has one. */
  fill: (() => unknown) | undefined
}

export function declareParameter (owner: string, name: string, schema: unknown, index: number, inPath: boolean): Parameter {
  const label = `${owner}, parameter "${name}"`
  if (name === TOKEN_NAME) throw new BadDeclaration(`${label}: this name is kept for the token. Choose another.`)
  if (!isText(name) || name in Object.prototype || (name === '*' && !inPath)) {
    throw new BadDeclaration(`${label}: choose another name. It must not be empty or a member of every object, and "*" needs a path that ends in /*.`)
  }

  const { description, own, items, optional, fill, default: schemaDefault } = readSchema(schema, label)
  if (own?.trust !== undefined && items?.trust !== undefined) throw new BadDeclaration(`${label}: mark the list or its items, not both`)
  if (items?.default !== undefined || items?.lenient !== undefined) {
    throw new BadDeclaration(`${label}: "default" and "lenient" are for a whole parameter. Write Unsafe(Type.Array(…), { … }).`)
  }
  if (optional && inPath && fill === undefined) {
    throw new BadDeclaration(`${label}: a parameter in the path cannot be optional. Move it to the query, or require it.`)
  }

  const trust = own?.trust ?? items?.trust ?? 'protected'
  const builder = builderFor(description, trust !== 'unsafe', label)
  const shape = builder.shapeOf(description)
  const codec = codecOf(description, builder, trust === 'unsafe')

  // A marker's default is written as an argument is, while a schema's own is a plain value.
  const given = own?.default === undefined ? schemaDefault : shape.encode(own.default, 0, newWalk(true))
  const decoded = given === undefined || given instanceof Mismatch ? given : decodeValue(shape, given, builder.walks)
  const libraryFills = fill !== undefined && own?.default === undefined
  if (decoded instanceof Mismatch && !libraryFills) throw new BadDeclaration(`${label}: the default fails the schema: ${decoded.reason}`)
  const defaultText = given === undefined || decoded instanceof Mismatch ? undefined : codec.write(given)
  const lenient = own?.lenient === true
  if (lenient && !optional && defaultText === undefined) {
    throw new BadDeclaration(`${label}: "lenient" treats a bad value as absent, so it needs a default or Type.Optional`)
  }

  const firstKey = `${escapeText(name)}=`
  return {
    name,
    index,
    inPath,
    firstKey,
    laterKey: escapeEntities(`&${firstKey}`),
    label,
    description,
    shape,
    walks: builder.walks,
    codec,
    trust,
    taintsItems: items?.trust === 'unsafe',
    isList: description.kind === 'list' && description.transform === undefined,
    entity: (items ?? own)?.entity,
    optional: optional && !inPath,
    lenient,
    defaultText,
    fill: libraryFills ? fill : undefined
  }
}
