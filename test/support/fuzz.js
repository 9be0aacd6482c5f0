// Mutates genuine links and makes up noise, and holds each outcome against what was signed.
import assert from 'node:assert'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import Fastify from 'fastify'
import clavis, { continuation, memoryStore, redact, Sealed, Unsafe } from 'fastify-clavis'
import * as z from 'zod'
import { KEY, NOW, opened, outcomeOf, serve, signer } from './app.js'
import { SAMPLES } from './samples.js'

const Text = Type.String()
const Tree = Type.Recursive(This => Type.Union([Text, Type.Array(This), Type.Record(Text, This)]))
export const KINDS = [...Object.values(SAMPLES), [z.array(z.object({ n: z.int() }).nullable()), [[{ n: 1 }, null]]], [Tree, [{ a: [{ b: 'c' }] }]], [Type.String({ format: 'url' }), ['https://example.com/a']]]
const FEATURES = [{}, { expiresIn: '1h', roundExpiry: '1h' }, { delegable: false }, { once: true, expiresIn: '1h' }, { stamp: () => 'stamp' },
  { uses: 3, expiresIn: '1h' }, { place: '/v:id.pdf' }, { place: '/:id/:clavis/end' }]
const optional = schema => schema.optional?.() ?? Type.Optional(schema)
const BINDING = { context: 'session', audience: 'tenant' }

const PAGES = KINDS.flatMap(([schema, values], number) => FEATURES.map(({ place = '/:id', ...feature }, variant) => {
  const name = `P${number}x${variant}`
  const Page = continuation(name, {
    path: `/${name}${place}`,
    params: { id: Text, fixed: schema, hidden: Sealed(optional(schema)), open: Unsafe(optional(schema)), region: optional(Text) },
    delegable: true,
    ...feature
  })
  const options = { audience: BINDING.audience, ...feature.stamp && { stamp: 'stamp' }, ...feature.delegable === false && { context: BINDING.context, method: 'GET', notBefore: new Date(NOW) } }
  const links = values.map(value => {
    const signed = { id: 'a/b c', fixed: value, region: 'x,y', ...variant === 1 && { hidden: value } }
    return { signed, url: signer.url(Page, { ...signed, open: value }, { ...options, ...variant === 6 && { fragment: '/top' } }) }
  })
  return { Page, links, needsRoute: Boolean(feature.once || feature.uses || feature.stamp) }
}))

export const piece = fc.oneof(
  fc.constantFrom(...'&=?#%+;/,~.01af \\\0\ud800é', '%00', '%0d%0a', '%25', '%ff', '%2F', '%C0%80', '&amp;', '&#38;', '\\u0026', '~,', '~0', '~json:', '~date:', '~bigint:',
    '&clavis=', '&fixed=', '&hidden=', '&open=', '&id=', '&__proto__[polluted]=1', '&constructor[prototype][polluted]=1', '?a=', '&region=', '®ion=', '#/', '1e999', '-0'),
  fc.string({ unit: 'binary', maxLength: 3 }))

export const json = fc.oneof(
  fc.json({ maxDepth: 3 }),
  fc.constantFrom('{"__proto__":{"polluted":1}}', '{"a":{"__proto__":{"polluted":"1"}}}', '{"constructor":{"prototype":{"polluted":"1"}}}', '["~json:W10"]', '{"when":"~date:x"}'),
  fc.nat(3000).map(depth => '['.repeat(depth) + ']'.repeat(depth)))
const valueText = fc.oneof(json.map(one => Buffer.from(one).toString('base64url')), fc.array(piece, { maxLength: 5 }).map(pieces => pieces.join('')), fc.double().map(String))

const splice = (url, at, length, added) => url.slice(0, at % (url.length + 1)) + added + url.slice(at % (url.length + 1) + length)
const place = fc.noBias(fc.nat(9999))

const mutation = fc.oneof(
  fc.tuple(place, fc.nat(3), piece).map(([at, length, added]) => url => splice(url, at, length, added)),
  fc.tuple(place, fc.nat(60)).map(([at, length]) => url => splice(url, at, length, '')),
  fc.tuple(fc.nat(100), fc.constantFrom(...'0123456789abcdef')).map(([back, digit]) => url => splice(url, Math.max(0, url.length - 1 - back), 1, digit)),
  fc.tuple(fc.constantFrom('open', 'open', 'fixed', 'hidden', 'clavis'), valueText).map(([name, value]) => url => url.replace(new RegExp(`(?<=${name}=)[^&]*`), () => value)),
  fc.tuple(place, place).map(([from, to]) => url => {
    const pairs = url.split('&')
    return pairs.toSpliced(1 + to % pairs.length, 0, pairs[from % pairs.length]).join('&')
  }),
  fc.array(piece, { maxLength: 12 }).map(pieces => url => url.replace(/(?<=\?).*/s, () => pieces.join(''))),
  piece.map(added => url => url + added),
  fc.string({ unit: 'binary' }).map(noise => () => noise))

const attack = pages => fc.tuple(place, place, fc.array(mutation, { minLength: 1, maxLength: 3 })).map(([page, link, mutations]) => {
  const { Page, links } = pages[page % pages.length]
  const { signed, url } = links[link % links.length]
  return { Page, signed, genuine: url, url: mutations.reduce((mutated, mutate) => mutate(mutated), url) }
})

/** Gives how many cases ended in each way. Throws, with the case and its seed, on the first that breaks a rule. */
export async function fuzz ({ seed, signerCases, routeCases }) {
  const tally = {}
  const count = outcome => { tally[outcome] = (tally[outcome] ?? 0) + 1 }
  const prototypes = () => [Object, Array, Function].map(({ prototype }) => Reflect.ownKeys(prototype))
  const before = prototypes()

  function accepted ({ open, ...values }, { signed }) {
    assert.deepStrictEqual(values, signed)
    assert.equal(open?.polluted ?? open?.a?.polluted, undefined)
    count('accepted')
  }

  fc.assert(fc.property(attack(PAGES.filter(page => !page.needsRoute)), one => {
    const result = signer.verify(one.Page, one.url, { ...BINDING, method: 'GET' })
    if (!result.ok) {
      assert(result.error.statusCode >= 400 && result.error.statusCode < 500)
      return count(result.error.code.replace('FST_CLAVIS_', ''))
    }
    accepted(opened(result.value), one)
    const [token] = /(?<=clavis=|%20c\/)[\da-f]{39,}/.exec(one.genuine)
    assert(!redact(one.url).includes(token) || one.url.split(token.slice(-32)).length > 2, 'a working token was not redacted')
  }), { seed, numRuns: signerCases })

  const app = await Fastify().register(clavis, { key: KEY, now: () => NOW, store: memoryStore(), context: () => BINDING.context, audience: BINDING.audience })
  for (const { Page } of PAGES) serve(app, Page)
  await fc.assert(fc.asyncProperty(attack(PAGES), async one => {
    const { statusCode, body } = await app.inject({ url: `http://localhost/${one.url.replace(/^[/\\\t\r\n]+/, '')}` })
    assert(statusCode < 500, body)
    const outcome = outcomeOf(statusCode, body)
    if (statusCode === 200) accepted(outcome, one)
    else count(outcome)
  }), { seed, numRuns: routeCases })

  assert.deepStrictEqual(prototypes(), before)
  return tally
}
