// The declarations and calls behind test/vectors.json. Links in mailboxes depend on them: add to the end, and change none.
import { Type } from '@sinclair/typebox'
import { continuation, Protected, Sealed, Unsafe } from 'fastify-clavis'
import { SAMPLES } from './samples.js'

const Text = Type.String()
const Int = Type.Integer()

export const VECTOR_KEY = 'the key of the frozen test vectors'
export const SIGNED_AT = Date.parse('2030-01-01T00:00:00Z')

/** `params` gives each name its `[marker, schema]`. `isRandom` is for links that differ each time they are made. */
function vector (title, { name = 'Page', params = {}, args = {}, options = {}, isRandom = false, ...declaration }) {
  const marked = Object.fromEntries(Object.entries(params).map(([key, [marker, schema]]) => [key, marker(schema)]))
  return { title, Page: continuation(name, { params: marked, ...declaration }), params, args, options, isRandom }
}

export const VECTORS = [
  vector('the example', {
    name: 'ShowProject',
    path: '/projects/:project',
    params: { project: [Protected, Int], customers: [Protected, Type.Array(Int)], page: [Unsafe, Int] },
    args: { project: 42, customers: [7, 9], page: 2 },
    expiresIn: '1h'
  }),
  vector('no parameters', {}),
  vector('absent', { params: { a: [Protected, Type.Optional(Text)] } }),
  vector('order of names', {
    name: 'Größe',
    params: Object.fromEntries(['😀', '～', 'b', 'B', 'a b'].map(name => [name, [Protected, Int]])),
    args: { '😀': 1, '～': 2, b: 3, B: 4, 'a b': 5 }
  }),
  vector('path and wildcard', { path: '/files/:disk/*', params: { disk: [Protected, Text], '*': [Protected, Text] }, args: { disk: 'a/b+c', '*': 'd e/f//g' } }),
  vector('context', { options: { context: 'sessión' } }),
  vector('audience', { options: { audience: 'tenant' } }),
  vector('methods', { options: { method: ['GET', 'DELETE', 'QUERY'] } }),
  vector('rounded expiry', { expiresIn: '90s', roundExpiry: '1h' }),
  vector('stamp', { params: { user: [Protected, Int] }, args: { user: 1 }, stamp: () => 'hash', options: { stamp: 'hash' } }),
  vector('once', { once: true, expiresIn: '1h', isRandom: true }),
  vector('sealed', { params: { email: [Sealed, Text] }, args: { email: 'é@example.com' }, isRandom: true }),
  vector('sealed and stable', { params: { ids: [Sealed, Type.Array(Int)] }, args: { ids: [1, 2] }, expiresIn: '1h', roundExpiry: '1h', options: { context: 'c', audience: 'a' } }),
  vector('all at once', {
    params: { user: [Protected, Int], email: [Sealed, Text] },
    args: { user: 1, email: 'a@example.com' },
    once: true,
    expiresIn: '1h',
    stamp: () => 'hash',
    options: { stamp: 'hash', context: 'c', audience: 'a', method: 'GET' },
    isRandom: true
  }),
  ...Object.entries(SAMPLES).flatMap(([kind, [schema, values]]) => values.map((value, index) =>
    vector(`${kind} ${index + 1}`, { params: { fixed: [Protected, schema], open: [Unsafe, schema] }, args: { fixed: value, open: value } })))
]
