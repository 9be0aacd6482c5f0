import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { Sealed } from 'fastify-clavis'
import t from 'tap'
import { SIGNED_AT, VECTORS } from '../support/vectors.js'
import { find } from './programs.js'

const TYPES = { Date: 'date', Uint8Array: 'bytes', object: 'json', array: 'json' }
const typesOf = schema => schema.anyOf?.flatMap(typesOf) ?? [TYPES[schema.type] ?? schema.type]
const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]))

function caseOf ({ Page, params, key, options: { context, audience, stamp } }, url) {
  const described = mapValues(params, ([marker, schema]) => {
    const list = schema.type === 'array' && schema.maxItems === undefined
    return { marker: marker.name, default: schema.default, list, types: typesOf(list ? schema.items : schema), choices: schema.anyOf?.every(member => 'const' in member) ? schema.anyOf.map(member => member.const) : null }
  })
  return { url, keys: ['x'.repeat(32), key], name: Page.name, path: Page.path, params: described, now: SIGNED_AT / 1000, method: 'GET', context, audience, stamp }
}

/** A value as the Python verifier reports it. */
function inJson (value) {
  if (typeof value === 'bigint') return { $: ['bigint', String(value)] }
  if (Object.is(value, -0)) return { $: ['number', '-0'] }
  if (value instanceof Date) return { $: ['date', value.toISOString()] }
  if (value instanceof Uint8Array) return { $: ['bytes', Buffer.from(value).toString('hex')] }
  if (Array.isArray(value)) return value.map(inJson)
  return typeof value === 'object' && value !== null ? mapValues(value, inJson) : value
}

const python = cases => JSON.parse(execFileSync(find('python3'), ['test/integration/verify.py'], { input: JSON.stringify(cases) }))
const frozen = JSON.parse(readFileSync('test/vectors.json', 'utf8'))

t.test('Python verifies frozen and fresh links, and reads the same values', async t => {
  const expected = VECTORS.map(({ values, params }) => typeof values === 'string' ? values : mapValues(values, (value, name) => params[name][0] === Sealed ? 'sealed' : inJson(value)))
  t.strictSame(python(VECTORS.map(vector => caseOf(vector, frozen[vector.title]))), expected)
  t.strictSame(python(VECTORS.map(vector => caseOf(vector, vector.make()))), expected)
})

t.test('Python refuses what the library refuses', async t => {
  const vector = VECTORS.find(({ title }) => title === 'every field')
  const genuine = caseOf(vector, vector.make())
  const changes = [
    ['INVALID', { url: genuine.url.replace(/03(?=\w{48}$)/, '04') }], ['NOT_YET', { now: genuine.now - 1 }], ['INVALID', { context: 'other' }], ['INVALID', { audience: 'other' }], ['INVALID', { name: 'Other' }],
    ['MALFORMED', { url: genuine.url.slice(0, -1) }], ['MALFORMED', { url: `${genuine.url}&clavis=1` }], ['UNKNOWN_KEY', { keys: ['x'.repeat(32)] }],
    ['EXPIRED', { now: genuine.now + 3600 }], ['WRONG_METHOD', { method: 'POST' }], ['REVOKED', { stamp: 'changed' }]
  ]
  t.strictSame(python(changes.map(([, change]) => ({ ...genuine, ...change }))), changes.map(([code]) => code))
})
