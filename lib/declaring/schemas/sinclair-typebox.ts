// @sinclair/typebox 0.34. Its symbols are global, so its ESM and CommonJS builds read alike.
import type { Adapter } from './description.js'
import { describeJson, refuseUnchecked } from './json-schema.js'

const KIND = Symbol.for('TypeBox.Kind')
const OPTIONAL = Symbol.for('TypeBox.Optional')
const TRANSFORM = Symbol.for('TypeBox.Transform')

const KINDS = [
  'String', 'TemplateLiteral', 'RegExp', 'Null', 'Boolean', 'Integer', 'Number', 'BigInt', 'Date', 'Uint8Array', 'Literal',
  'Array', 'Tuple', 'Object', 'Record', 'Union', 'This', 'Ref'
]

export const sinclairTypebox: Adapter = {
  reads: schema => KIND in schema,

  describe (schema, scope) {
    refuseUnchecked(schema, schema[KIND], KINDS, scope)
    const references = schema.$id === undefined ? scope.references : new Map(scope.references).set(schema.$id, schema)
    const own = schema[TRANSFORM]
    const transform = own && { encode: (value: unknown) => own.Encode(value), decode: (plain: unknown) => own.Decode(plain) }
    return describeJson(schema, { ...scope, references }, { transform })
  },

  presenceOf: schema => ({ optional: OPTIONAL in schema, default: schema.default }),
  innerOf: schema => schema[KIND] === 'Array' && !(TRANSFORM in schema) ? { items: schema.items } : {},
  transformOf: schema => schema[TRANSFORM]
}
