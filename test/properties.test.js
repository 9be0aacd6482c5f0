import assert from 'node:assert'
import { isDeepStrictEqual } from 'node:util'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import Fastify from 'fastify'
import clavis, { continuation, createSigner, Protected, Sealed, Unsafe, withUnsafe } from 'fastify-clavis'
import t from 'tap'
import { KEY, pageOf, serve, signer, tokenOf, verdict, visit } from './support/app.js'
import { holds, kind, text } from './support/arbitraries.js'
import { tokenFor } from './support/reference.js'

const parameter = fc.tuple(kind, fc.constantFrom(Protected, Sealed, Unsafe))
  .chain(([{ schema, values }, marker]) => values.map(value => ({ schema: marker(schema), value })))

t.test('whatever url returns verifies to the same values through a real route', t => holds(t,
  fc.asyncProperty(fc.array(parameter, { minLength: 1, maxLength: 4 }), fc.constantFrom('/p', '/p/:p0', '/p/:p0/q'), async (parameters, path) => {
    const named = pick => Object.fromEntries(parameters.map((one, index) => [`p${index}`, one[pick]]))
    const Page = continuation('Page', { path, params: named('schema') })
    const app = serve(await Fastify({ routerOptions: { maxParamLength: 8000 } }).register(clavis, { key: KEY }), Page)
    let link
    try {
      link = app.clavis.url(Page, named('value'))
    } catch (error) {
      return assert.match(error.message, /in the path cannot be empty|would resolve the/)
    }
    assert.deepStrictEqual([await visit(app, link), verdict(Page, link), verdict(Page, `${link}&a`)], Array(3).fill(named('value')))
  }), 600))

t.test('any wildcard value arrives or throws', async t => {
  const Files = continuation('Files', { path: '/files/*', params: { '*': Type.String() } })
  const app = serve(await Fastify().register(clavis, { key: KEY }), Files)
  await holds(t, fc.asyncProperty(text, async value => {
    if (value === '' || value.split('/').some(segment => /^\.\.?$/.test(segment))) return assert.throws(() => signer.url(Files, { '*': value }))
    const link = signer.url(Files, { '*': value })
    assert.deepStrictEqual([await visit(app, link), verdict(Files, link)], [{ '*': value }, { '*': value }])
  }), 1000)
})

t.test('no change to a protected value passes', t => holds(t,
  fc.property(kind.chain(({ schema, values }) => fc.tuple(fc.constant(schema), values, values)), ([schema, signed, wanted]) => {
    fc.pre(!isDeepStrictEqual(signed, wanted))
    const Page = pageOf(schema)
    const [genuine, other] = [signed, wanted].map(value => signer.url(Page, { value }))
    assert.equal(verdict(Page, other.replace(tokenOf(other), tokenOf(genuine))), 'INVALID')
  }), 2000))

t.test('withUnsafe gives the link that the server would have made', t => holds(t,
  fc.property(kind.chain(({ schema, values }) => fc.tuple(fc.constant(schema), values, values, text)), ([schema, before, after, fixed]) => {
    const Page = continuation('Page', { params: { open: Unsafe(schema), fixed: Type.String() } })
    assert.equal(withUnsafe(Page, signer.url(Page, { open: before, fixed }), { open: after }), signer.url(Page, { open: after, fixed }))
  }), 500))

t.test('no text splits a header, needs escaping in HTML but for &, or leaves the site', t => holds(t,
  fc.property(text, text, (first, second) => {
    const Page = continuation('Page', { path: '/:first', params: { first: Type.String(), second: Unsafe(Type.String()) } })
    fc.pre(!['', '.', '..'].includes(first))
    const link = signer.url(Page, { first, second })
    assert.match(link, /^\/[\w%.~,:-]+\?[\w%.~,:=&-]+$/)
    assert.equal(new URL(link, 'https://example.com').href, `https://example.com${link}`)
  }), 1000))

t.test("the signature is createHmac's, for every length and for long messages", async t => {
  const Page = continuation('Page', { params: { a: Type.String(), b: Type.String() } })
  const matches = (key, a, b) => assert.equal(
    tokenOf(createSigner({ key, maxLength: 1e6 }).url(Page, { a, b })),
    tokenFor(key, 'Page', [['a', 'p', a], ['b', 'p', b]]))
  const long = fc.tuple(fc.string({ unit: 'binary', maxLength: 9 }), fc.nat(2000)).map(([unit, count]) => unit.repeat(count))
  await holds(t, fc.property(fc.uint8Array({ minLength: 32, maxLength: 200 }), fc.oneof(text, long), fc.oneof(text, long), matches), 300)

  const reused = createSigner({ key: KEY })
  for (let length = 0; length < 600; length++) {
    for (const a of ['a'.repeat(length), '€'.repeat(length), '']) {
      assert.equal(tokenOf(reused.url(Page, { a, b: 'b' })), tokenFor(KEY, 'Page', [['a', 'p', a], ['b', 'p', 'b']]))
    }
  }
})
