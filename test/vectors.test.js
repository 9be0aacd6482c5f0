import assert from 'node:assert'
import { readFileSync } from 'node:fs'
import { memoryStore } from 'fastify-clavis'
import t from 'tap'
import { appServing, tokenOf, visit } from './support/app.js'
import { digest } from './support/reference.js'
import { SIGNED_AT, VECTOR_KEY, VECTORS } from './support/vectors.js'

const LINKS = JSON.parse(readFileSync(new URL('vectors.json', import.meta.url), 'utf8'))

t.test('every frozen link still opens, whole', async t => {
  t.strictSame(VECTORS.map(({ title }) => title), Object.keys(LINKS))
  for (const { title, Page, values, key, options: { context, audience } } of VECTORS) {
    const app = await appServing(t, Page, { key, now: () => SIGNED_AT, audience, context: context && (() => context), store: memoryStore() })
    assert.deepStrictEqual(await visit(app, LINKS[title]), values, title)
  }
})

t.test('the same call still makes the same link', async t => {
  for (const { title, make } of VECTORS.filter(({ isRandom }) => !isRandom)) t.equal(make(), LINKS[title], title)
})

t.test('docs/format.md tells the truth of its example and of a stable IV', async t => {
  t.match(readFileSync('docs/format.md', 'utf8'), LINKS['the example'])
  const link = LINKS['sealed and stable']
  const iv = Buffer.from(/ids=([^&]+)/.exec(link)[1], 'base64url').toString('hex', 0, 12)
  t.equal(iv, digest(VECTOR_KEY, 'seal iv', [tokenOf(link).slice(0, -32), 'Page', 'a', 'c', 'ids', '1,2']).slice(0, 24))
})
