// A cache must not outlive a link. http-cache-semantics says what a cache may do with each response.
import { mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import caching from '@fastify/caching'
import fastifyStatic from '@fastify/static'
import { continuation, memoryStore } from 'fastify-clavis'
import CachePolicy from 'http-cache-semantics'
import t from 'tap'
import { appWith, serve, signer } from './support/app.js'

const HOUR = 3600_000
const DAY = 24 * HOUR
const daysAway = days => new Date(Date.now() + days * DAY).toUTCString()
const Hourly = continuation('Hourly', { expiresIn: '1h', delegable: true })
const Lasting = continuation('Lasting', { delegable: true })
const Bound = continuation('Bound')
const Thrice = continuation('Thrice', { expiresIn: '1h', delegable: true, uses: 3 })

const policyOf = ({ statusCode, headers }, shared) => new CachePolicy({ method: 'GET', url: '/', headers: {} }, { status: statusCode, headers }, { shared })

async function answerTo (t, Page, headers, plugin = async () => {}) {
  const app = await appWith(t, { context: () => 'ann', store: memoryStore() })
  await plugin(app)
  serve(app, Page, { handler: (request, reply) => reply.headers(headers).send('page') })
  return await app.inject(signer.url(Page, {}, Page === Bound ? { context: 'ann' } : {}))
}

const GENEROUS = [
  {}, { 'last-modified': daysAway(-100) }, { expires: daysAway(9) }, { 'cache-control': 'public', expires: 'never' },
  ...['public', 'private', 'public, immutable', 'private, immutable', 'max-age=999999', 'MAX-AGE="999999"', 'public, max-age=5, s-maxage=999999', 's-maxage=999999',
    'max-age=3000, stale-while-revalidate=3000', 'max-age=999999, stale-if-error=5', 'stale-while-revalidate=999999', 'private="a, b", max-age=999999']
    .flatMap(value => [{ 'cache-control': value }, { 'cache-control': value, 'last-modified': daysAway(-100) }, { 'cache-control': value, expires: daysAway(9) }])
]

t.test('no cache keeps a response for longer than its link has left', async t => {
  for (const headers of GENEROUS) {
    const response = await answerTo(t, Hourly, headers)
    t.ok([true, false].every(shared => policyOf(response, shared).timeToLive() <= HOUR + 1000), `${JSON.stringify(headers)} became ${response.headers['cache-control']}`)
  }
})

t.test('no shared cache keeps the response to a bound or limited-use link', async t => {
  const everyonePublic = app => app.register(caching, { privacy: 'public', expiresIn: 600, serverExpiresIn: 600 })
  for (const Page of [Bound, Thrice]) {
    const responses = [await answerTo(t, Page, {}, everyonePublic)]
    for (const headers of GENEROUS) responses.push(await answerTo(t, Page, headers))
    t.strictSame(responses.filter(response => policyOf(response, true).storable()).map(({ headers }) => headers), [])
    t.equal(responses[0].headers['cache-control'], 'private, max-age=600')
  }
})

t.test("within those limits the app's own header stands", async t => {
  const cases = [
    [Hourly, undefined, 'private, no-cache'], [Lasting, undefined, undefined], [Lasting, 'public, max-age=999999'], [Hourly, 'public, max-age=60, stale-if-error=60'],
    [Hourly, 'no-store'], [Hourly, 'no-cache'], [Hourly, 'private'], [Bound, 'no-store'], [Bound, 'private, max-age=999999'], [Hourly, '', 'max-age=0'],
    [Hourly, 'public, max-age=86400, immutable', 'public, max-age=3600, immutable'], [Hourly, 'max-age=3000, stale-while-revalidate=3000', 'max-age=3000, stale-while-revalidate=600']
  ]
  for (const [Page, own, expected = own] of cases) t.equal((await answerTo(t, Page, own === undefined ? {} : { 'cache-control': own })).headers['cache-control'], expected)
  const expires = daysAway(0.01)
  t.equal((await answerTo(t, Hourly, { 'cache-control': 'public', expires })).headers.expires, expires)
})

t.test("a CDN's own headers are held to the same", async t => {
  const headers = { 'cdn-cache-control': 'max-age=86400', 'surrogate-control': 'max-age=86400' }
  t.match((await answerTo(t, Hourly, headers)).headers, { 'cdn-cache-control': 'max-age=3600', 'surrogate-control': 'max-age=3600' })
  t.match((await answerTo(t, Thrice, headers)).headers, { 'cdn-cache-control': 'no-store', 'surrogate-control': 'no-store' })
})

t.test('a link to an old file, with ten minutes left, is fresh for no longer', async t => {
  const root = mkdtempSync(join(tmpdir(), 'fastify-clavis-'))
  t.teardown(() => rmSync(root, { recursive: true }))
  writeFileSync(join(root, 'old.txt'), 'old')
  utimesSync(join(root, 'old.txt'), new Date(daysAway(-100)), new Date(daysAway(-100)))
  for (const [options, seconds] of [[{ cacheControl: false }, 0], [{ maxAge: '1y' }, 600]]) {
    const app = await (await appWith(t)).register(fastifyStatic, { root, serve: false })
    serve(app, Hourly, { handler: (request, reply) => reply.sendFile('old.txt', options) })
    app.clock.now += HOUR - 600_000
    t.equal(policyOf(await app.inject(signer.url(Hourly)), true).maxAge(), seconds)
  }
})

t.test('a refusal is not kept, whatever its error page says', async t => {
  const app = (await appWith(t)).setErrorHandler((_error, request, reply) => reply.code(410).header('cache-control', 'max-age=600').send('gone'))
  const Open = continuation('Open', { signed: false })
  serve(serve(app, Hourly), Open, { onRequest: async () => { throw new Error('closed') } })
  t.equal(policyOf(await app.inject(Hourly.path), true).timeToLive(), 0)
  t.equal((await app.inject(Open.path)).headers['cache-control'], 'max-age=600')
})
