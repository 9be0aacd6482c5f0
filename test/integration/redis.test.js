import { execFileSync } from 'node:child_process'
import { redisStore } from 'fastify-clavis/core'
import { Cluster, Redis } from 'ioredis'
import t from 'tap'
import { find, freePort, scratchFolder, startListening, startServer, stop, until } from './programs.js'

// The store's limit of two seconds, and room for a busy machine.
const ANSWER_WITHIN_MS = 5000
const folder = scratchFolder(t)
const redisPort = await freePort()

// SIGKILL, since a frozen process does not act on SIGTERM.
const startRedis = (t, port, ...args) => startListening(t, 'redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', '', ...args], port, 'SIGKILL')
const startDurable = () => startRedis(t, redisPort, '--dir', folder, '--appendonly', 'yes', '--appendfsync', 'always')
const cli = (port, ...args) => execFileSync(find('redis-cli'), ['-h', '127.0.0.1', '-p', port, ...args], { encoding: 'utf8' }).trim()

let redis = await startDurable()
const servers = await Promise.all([1, 2].map(() => startServer(t, { redisPort, clockTolerance: '1s' }, { CLAVIS_KEY: 'k'.repeat(32), NODE_ENV: 'production' })))

const make = async (life = '1h') => (await fetch(`${servers[0].origin}/make-once?life=${life}`)).text()
const keyOf = link => `clavis:spent:${link.slice(-64, -32)}`

async function send (method, link, { server = 0, ok = 'yes' } = {}) {
  const body = method === 'POST' ? { body: JSON.stringify({ ok }), headers: { 'content-type': 'application/json' } } : {}
  const response = await fetch(servers[server].origin + link, { method, ...body, signal: AbortSignal.timeout(30_000) })
  await response.arrayBuffer()
  return response.status
}

const serviceResumes = link => until('both servers answer', async () => await send('GET', link) !== 503 && await send('GET', link, { server: 1 }) !== 503)

t.test('1,000 posts of one link, racing across two servers, give one success', async t => {
  const link = await make()
  const statuses = await Promise.all(Array.from({ length: 1000 }, (_, index) => send('POST', link, { server: index % 2 })))
  t.strictSame(statuses.filter(status => status !== 410), [200])
})

t.test("a scanner's HEAD and GET spend nothing, and nor does a body that fails validation", async t => {
  const link = await make()
  t.strictSame([await send('HEAD', link), await send('GET', link), await send('POST', link, { ok: 'no' })], [200, 200, 400])
  t.equal(cli(redisPort, 'exists', keyOf(link)), '0')
  t.strictSame([await send('POST', link), await send('GET', link, { server: 1 })], [200, 410])
})

t.test('an entry lapses when its link does, tolerance included', async t => {
  const link = await make('2s')
  await send('POST', link)
  const deadline = Number.parseInt(link.slice(-73, -64), 16) * 1000 + 1000
  const lapsesAt = Number(cli(redisPort, 'pexpiretime', keyOf(link)))
  t.ok(lapsesAt >= deadline && lapsesAt < deadline + 900)
  await until('the entry has lapsed', () => cli(redisPort, 'exists', keyOf(link)) === '0')
  t.equal(await send('POST', link), 410)
})

t.test('an entry in the first format is still read', async t => {
  const link = await make()
  cli(redisPort, 'set', keyOf(link), '1', 'px', '60000')
  t.equal(await send('POST', link), 410)
})

t.test('the store works with a client that gives numbers as strings', async t => {
  const client = new Redis({ host: '127.0.0.1', port: redisPort, stringNumbers: true })
  t.teardown(() => client.disconnect())
  const store = redisStore(client)
  t.strictSame([await store.isSpent('b'), await store.spend('b', 60_000, 0), await store.spend('b', 60_000, 0), await store.isSpent('b')], [false, true, false, true])
})

const OUTAGES = {
  frozen: [() => redis.kill('SIGSTOP'), () => redis.kill('SIGCONT')],
  killed: [() => stop(redis, 'SIGKILL'), async () => { redis = await startDurable() }]
}

for (const [outage, [begin, end]] of Object.entries(OUTAGES)) {
  t.test(`with Redis ${outage} the answer is 503, and when it is back nothing is lost`, async t => {
    const [spent, fresh] = [await make(), await make()]
    await send('POST', spent)
    await begin()
    const start = Date.now()
    t.strictSame(await Promise.all([send('POST', fresh), send('GET', fresh), send('POST', spent, { server: 1 })]), [503, 503, 503])
    t.ok(Date.now() - start < ANSWER_WITHIN_MS)
    await end()
    await serviceResumes(fresh)
    t.strictSame([await send('POST', fresh), await send('POST', fresh), await send('POST', spent)], [200, 410, 410])
  })
}

t.test('the store works on Redis Cluster', async t => {
  const port = await freePort()
  await startRedis(t, port, '--dir', scratchFolder(t), '--cluster-enabled', 'yes', '--cluster-port', await freePort(), '--cluster-announce-ip', '127.0.0.1')
  cli(port, 'cluster', 'addslotsrange', '0', '16383')
  await until('the cluster is up', () => cli(port, 'cluster', 'info').includes('cluster_state:ok'))
  const cluster = new Cluster([{ host: '127.0.0.1', port }])
  t.teardown(() => cluster.disconnect())
  const store = redisStore(cluster)
  t.strictSame([await store.isSpent('a'), await store.spend('a', 60_000, 0), await store.spend('a', 60_000, 0), await store.isSpent('a')], [false, true, false, true])
})
