// The dearest requests that are known. `npm run bench -- search` looks for more.
import { Type } from '@sinclair/typebox'
import * as z from 'zod'
import { costOf, longest, targetFor } from './hostile.js'
import { report } from './measure.js'

const Text = Type.String()
const Int = Type.Integer()
const Choice = Type.Union(Array.from({ length: 250 }, (_, n) => Type.Literal(n.toString(36))))
const Union = Type.Union([Type.BigInt(), Int, Type.Null(), Type.Date(), Type.Uint8Array(), Type.Array(Int)])
const Objects = z.array(z.object({ n: z.int() }).nullable())

/** The schema of the unsafe parameter, and the request's start, repeated unit and end. */
const REQUESTS = {
  'No link: broken escapes that invite each repair': [Text, () => ['', '%&', '\\u0026?a=']],
  'A forged link: a protected name, repeated with broken escapes': [Text, token => [`${token}&fixed=`, '&fixed=%', '\\u0026?a=']],
  'A forged link: escaped ampersands between broken escapes': [Text, token => [`${token}&fixed=`, '\\u0026%', '?a=']],
  'A forged link: empty pairs': [Text, token => [`${token}&fixed=`, '&=', '\\u0026?a=']],
  'An unsafe list of integers': [Type.Array(Int), token => [`${token}&open=`, '0,', '0']],
  'An unsafe list of a 250-member enum': [Type.Array(Choice), token => [`${token}&open=`, 'z,', 'z']],
  'An unsafe list of empty strings': [Type.Array(Text), token => [`${token}&open=~,`, ',', '']],
  'An unsafe list of dates': [Type.Array(Type.Date()), token => [`${token}&open=`, '2030-01-31,', '2030-01-31']],
  'An unsafe list of a union of six types, unique': [Type.Array(Union, { uniqueItems: true }), token => [`${token}&open=`, 'on,', 'on']],
  'An unsafe list of objects, each of which Zod refuses': [Objects, token => [`${token}&open=`, 'e30,', 'e30']],
  'The same with at most 100 items': [Objects.max(100), token => [`${token}&open=`, 'e30,', 'e30']]
}

const rows = []
for (const [name, [schema, partsFor]] of Object.entries(REQUESTS)) {
  const { app, token } = await targetFor(schema)
  const { ours, plain, ratio } = await costOf(app, longest(...partsFor(token)), 15, 20)
  rows.push([name, ours, plain, ratio])
}
report('Hostile requests of 8,192 characters', ['Request', 'ms', 'On a plain route, ms', 'Ratio'], rows)
