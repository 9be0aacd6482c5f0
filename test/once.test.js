import { once } from 'node:events'
import { createServer } from 'node:net'
import { setImmediate } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import { continuation, memoryStore, redisStore } from 'fastify-clavis'
import { Redis } from 'ioredis'
import { createClient, createClientPool } from 'redis'
import t from 'tap'
import { appServing, appWith, logs, mistake, NOW, serve, setEnv, signer, signerWith, slowPost, tokenOf, visit } from './support/app.js'

const HOUR = 3600_000
const Once = continuation('Once', { once: true, expiresIn: '1h' })
const post = (app, url, options) => visit(app, url, { method: 'POST', ...options })
const onceApp = (t, options) => appServing(t, Once, { store: memoryStore(), ...options })

t.test('a scanner spends nothing, the first post spends the link, and then all are told', async t => {
  const app = await onceApp(t)
  const [link, other] = [signer.url(Once), signer.url(Once)]
  t.equal((await app.inject({ method: 'HEAD', url: link })).statusCode, 200)
  t.strictSame([await visit(app, link), await post(app, link)], [{}, {}])
  t.strictSame([await post(app, link), await visit(app, link)], ['USED', 'USED'])
  t.equal((await app.inject({ method: 'HEAD', url: link })).statusCode, 410)
  t.strictSame(await post(app, other), {})
})

t.test('another spelling of a spent link is spent too', async t => {
  const app = await onceApp(t)
  const link = signer.url(Once)
  await post(app, link)
  for (const spelling of [`${link}.`, `${link}&a=1`, link.replace('=1', '=%31')]) t.equal(await post(app, spelling), 'USED')
  t.equal(await post(app, link.replace(tokenOf(link).slice(16, 48), '0'.repeat(32))), 'INVALID')
})

t.test('of many posts at once, one succeeds', async t => {
  const app = await onceApp(t)
  const link = signer.url(Once)
  const outcomes = await Promise.all(Array.from({ length: 50 }, () => post(app, link)))
  t.strictSame(outcomes.filter(outcome => outcome !== 'USED'), [{}])
})

t.test('a request that is turned away spends nothing', async t => {
  for (const attachValidation of [false, true]) {
    const app = await appWith(t, { store: memoryStore(), context: request => request.headers['x-session'] })
    serve(app, Once, {
      method: 'POST',
      attachValidation,
      schema: { body: Type.Object({ password: Type.String({ minLength: 8 }) }) },
      preHandler: async (request, reply) => request.headers['x-deny'] && reply.code(401).send({}),
      handler: (request, reply) => reply.code(request.validationError ? 422 : 204).send()
    })
    const url = signer.url(Once, {}, { context: 'a' })
    const status = async (password, headers) => (await app.inject({ method: 'POST', url, body: { password }, headers })).statusCode
    t.equal(await status('long enough', {}), 403)
    t.equal(await status('short', { 'x-session': 'a' }), attachValidation ? 422 : 400)
    t.equal(await status('long enough', { 'x-session': 'a', 'x-deny': '1' }), 401)
    t.strictSame([await status('long enough', { 'x-session': 'a' }), await status('long enough', { 'x-session': 'a' })], [204, 410])
  }
})

t.test('consume spends a link by hand, once a request, and not on HEAD', async t => {
  const app = await appWith(t, { store: memoryStore() })
  serve(app, Once, {
    async handler (request) {
      await setImmediate()
      await request.clavis.consume()
      await request.clavis.consume()
      return {}
    }
  })
  const status = async (method, url) => (await app.inject({ method, url })).statusCode
  const link = signer.url(Once)
  t.equal(await status('HEAD', link), 200)
  t.strictSame(await Promise.all([status('GET', link), status('GET', link)]), [200, 410])
  t.equal(await status('POST', signer.url(Once)), 200)
})

t.test('a body held back until the entry has lapsed does not buy a second use', async t => {
  const { preParsing, start } = slowPost()
  const app = serve(await appWith(t, { store: memoryStore() }), Once, { preParsing })
  const link = signer.url(Once)
  const finish = await start(app, link)
  t.strictSame(await post(app, link), {})
  app.clock.now += HOUR
  t.equal(await finish(), 'EXPIRED')
})

t.test('a store is not asked to spend a link that has lapsed', async t => {
  const { preParsing, start } = slowPost()
  const app = serve(await appWith(t, { store: { isSpent: () => false, spend: () => t.fail('asked') } }), Once, { preParsing })
  const finish = await start(app, signer.url(Once))
  app.clock.now += HOUR
  t.equal(await finish(), 'EXPIRED')
})

t.test('a store that answers after the link has lapsed buys no use', async t => {
  const app = await onceApp(t, { store: { isSpent: () => false, spend: () => (app.clock.now += HOUR) > 0 } })
  t.equal(await post(app, signer.url(Once)), 'EXPIRED')
})

t.test('an entry lasts as long as its link, tolerance included', async t => {
  const calls = []
  const app = await onceApp(t, { clockTolerance: '30s', store: { isSpent: () => false, spend: (...call) => calls.push(call) > 0 } })
  const link = signer.url(Once)
  await post(app, link)
  t.strictSame(calls, [[tokenOf(link).slice(16, 48), NOW + HOUR + 30_000, NOW]])
})

t.test('memoryStore is bounded, never drops a live entry, and frees lapsed ones', async t => {
  const app = await onceApp(t, { store: memoryStore({ maxEntries: 2 }) })
  const [brief, long, third] = ['1m', '1h', '1h'].map(expiresIn => signer.url(Once, {}, { expiresIn }))
  t.strictSame([await post(app, brief), await post(app, long), await post(app, third)], [{}, {}, 'STORE'])
  t.strictSame([await post(app, brief), await post(app, long)], ['USED', 'USED'])
  app.clock.now += 60_000
  t.strictSame([await post(app, third), await post(app, long)], [{}, 'USED'])
  t.throws(() => memoryStore({ max: 2 }), mistake('BAD_OPTION', /Did you mean "maxEntries"/))
})

t.test('a store that fails, answers nonsense or does not answer gives 503', async t => {
  const faults = [() => { throw new Error('down') }, async () => { throw new Error('down') }, () => 'OK', () => undefined, () => new Promise(() => {})]
  await Promise.all(faults.flatMap(fault => ['spend', 'isSpent'].map(async call => {
    const app = await onceApp(t, { store: { spend: () => true, isSpent: () => false, [call]: fault } })
    t.match((await app.inject({ method: 'POST', url: signer.url(Once) })).json(), { statusCode: 503, code: 'FST_CLAVIS_STORE' })
  })))
})

t.test('redisStore refuses what is no client, and queues nothing while Redis is away', async t => {
  for (const client of [undefined, {}, { status: 'ready' }]) t.throws(() => redisStore(client), mistake('BAD_OPTION', /await app\.register\(fastifyRedis\)/))

  const hangsUp = createServer(socket => socket.destroy()).listen(0, '127.0.0.1')
  await once(hangsUp, 'listening')
  const client = new Redis({ host: '127.0.0.1', port: hangsUp.address().port, retryStrategy: () => 60_000, maxRetriesPerRequest: 0 }).on('error', () => {})
  t.teardown(() => { client.disconnect(); hangsUp.close() })
  const store = redisStore(client)
  await t.rejects(store.spend('id', NOW + 1000, NOW))
  t.equal(client.status, 'reconnecting')
  await t.rejects(store.spend('id', NOW + 1000, NOW), /not connected/)
  await t.rejects(store.isSpent('id', NOW), /not connected/)
  t.equal(client.offlineQueue.length, 0)
  await t.rejects(redisStore(createClient()).spend('id', NOW + 1000, NOW), /not connected/)
  await t.rejects(redisStore(createClientPool()).spend('id', NOW + 1000, NOW), /closed|not open/i)
})

t.test('with no store, memory is used with one warning, but not in production', async t => {
  setEnv(t, { NODE_ENV: undefined })
  const { lines, logger } = logs({ level: 'warn' })
  const app = serve(await appServing(t, Once, {}, { logger }), continuation('Another', { once: true, expiresIn: '1h' }))
  const link = signer.url(Once)
  t.strictSame([await post(app, link), await post(app, link)], [{}, 'USED'])
  t.match(lines, { length: 1, 0: /keeps spent links in memory/ })
  process.env.NODE_ENV = 'production'
  await t.rejects(appServing(t, Once), mistake('BAD_OPTION', /redisStore/))
  await t.resolves(appServing(t, continuation('Plain')))
})

t.test("a single-use link needs an expiry, which may be the plugin's", async t => {
  const Bare = continuation('Once', { once: true })
  t.throws(() => signer.url(Bare), mistake('BAD_OPTION', /needs an expiry/))
  t.throws(() => signer.url(Once, {}, { expiresIn: 'never' }), mistake('BAD_OPTION', /needs an expiry/))
  const app = await appServing(t, Bare, { expiresIn: '1h', store: memoryStore() })
  t.strictSame(await post(app, signerWith({ expiresIn: '1h' }).url(Bare)), {})
})

t.test('adding or dropping once ends the links from before', async t => {
  const Many = continuation('Once', { expiresIn: '1h' })
  t.equal(await post(await onceApp(t), signer.url(Many)), 'INVALID')
  t.equal(await post(await appServing(t, Many), signer.url(Once)), 'INVALID')
})
