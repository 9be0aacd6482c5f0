import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { redisStore } from 'fastify-clavis/core'
import { Cluster, Redis } from 'ioredis'
import { createClient, createCluster, RESP_TYPES } from 'redis'
import t from 'tap'
import { find, freePort, scratchFolder, startListening, startServer, stop, until } from './programs.js'

// The store's limit of two seconds, and room for a busy machine.
const ANSWER_WITHIN_MS = 5000
t.setTimeout(600_000)
const folder = scratchFolder(t)
const redisPort = await freePort()

// SIGKILL, since a frozen process does not act on SIGTERM.
const startRedis = (t, port, ...args) => startListening(t, 'redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', '', ...args], port, 'SIGKILL')
const startDurable = () => startRedis(t, redisPort, '--dir', folder, '--appendonly', 'yes', '--appendfsync', 'always')
const cli = (port, ...args) => execFileSync(find('redis-cli'), ['-h', '127.0.0.1', '-p', port, ...args], { encoding: 'utf8' }).trim()

let redis = await startDurable()

/** Two servers. The first makes the links, and takes the requests that name no other. */
const withClients = (...clients) => t.test(clients.join(' beside '), { timeout: 300_000 }, async t => {
  const servers = await Promise.all(clients.map(client => startServer(t, { redisPort, client, clockTolerance: '1s' }, { CLAVIS_KEY: 'k'.repeat(32), NODE_ENV: 'production' })))

  const make = async (life = '1h', uses = 1) => (await fetch(`${servers[0].origin}/make-limited?life=${life}&uses=${uses}`)).text()
  const keyOf = link => `clavis:spent:${link.slice(-64, -32)}`

  async function send (method, link, { server = 0, ok = 'yes' } = {}) {
    const body = method === 'POST' ? { body: JSON.stringify({ ok }), headers: { 'content-type': 'application/json' } } : {}
    const response = await fetch(servers[server].origin + link, { method, ...body, signal: AbortSignal.timeout(30_000) })
    await response.arrayBuffer()
    return response.status
  }

  const serviceResumes = link => until('both servers answer', async () => await send('GET', link) !== 503 && await send('GET', link, { server: 1 }) !== 503)

  t.test('1,000 posts of one link, racing across two servers, give as many successes as it has uses', async t => {
    for (const uses of [1, 3]) {
      const link = await make('1h', uses)
      const statuses = await Promise.all(Array.from({ length: 1000 }, (_, index) => send('POST', link, { server: index % 2 })))
      t.strictSame(statuses.filter(status => status !== 410), Array(uses).fill(200))
    }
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
})

await withClients('ioredis', 'node-redis')
await withClients('node-redis', 'ioredis')

const keepsEntries = async (store, id) => [await store.isSpent(id), await store.spend(id, 60_000, 0), await store.spend(id, 60_000, 0), await store.isSpent(id)]

t.test('the store works with a client that gives numbers as strings', async t => {
  const ioredis = new Redis({ host: '127.0.0.1', port: redisPort, stringNumbers: true })
  const nodeRedis = await createClient({ socket: { host: '127.0.0.1', port: redisPort } }).connect()
  t.teardown(() => { ioredis.disconnect(); nodeRedis.destroy() })
  t.strictSame(await keepsEntries(redisStore(ioredis), 'b'), [false, true, false, true])
  t.strictSame(await keepsEntries(redisStore(nodeRedis.withTypeMapping({ [RESP_TYPES.NUMBER]: String, [RESP_TYPES.SIMPLE_STRING]: Buffer })), 'c'), [false, true, false, true])
})

t.test('where the reply to a spend is lost, ioredis sends it again and hears "spent", and node-redis fails', async t => {
  const lost = new Set()
  const proxy = createServer(near => {
    const far = connect(redisPort, '127.0.0.1')
    let dropsReply = false
    near.on('data', command => {
      const id = /spent:(\w+)/.exec(command)?.[1]
      dropsReply = id !== undefined && !lost.has(id) && Boolean(lost.add(id))
      far.write(command)
    }).on('close', () => far.destroy()).on('error', () => {})
    far.on('data', reply => dropsReply ? near.destroy() : near.write(reply))
  }).listen(0, '127.0.0.1')
  await once(proxy, 'listening')
  const socket = { host: '127.0.0.1', port: proxy.address().port }
  const [ioredis, nodeRedis] = [new Redis(socket).on('error', () => {}), await createClient({ socket }).on('error', () => {}).connect()]
  t.teardown(() => { ioredis.disconnect(); nodeRedis.destroy(); proxy.close() })

  t.equal(await redisStore(ioredis).spend('d', 60_000, 0), false)
  await t.rejects(redisStore(nodeRedis).spend('e', 60_000, 0))
  t.equal(cli(redisPort, 'exists', 'clavis:spent:d', 'clavis:spent:e'), '2')
})

t.test('the store works on Redis Cluster', async t => {
  const port = await freePort()
  await startRedis(t, port, '--dir', scratchFolder(t), '--cluster-enabled', 'yes', '--cluster-port', await freePort(), '--cluster-announce-ip', '127.0.0.1')
  cli(port, 'cluster', 'addslotsrange', '0', '16383')
  await until('the cluster is up', () => cli(port, 'cluster', 'info').includes('cluster_state:ok'))
  const cluster = new Cluster([{ host: '127.0.0.1', port }])
  const other = await createCluster({ rootNodes: [{ socket: { host: '127.0.0.1', port } }] }).connect()
  t.teardown(() => { cluster.disconnect(); other.destroy() })
  const stores = [cluster, other].map(redisStore)
  for (const [id, store] of stores.entries()) t.strictSame(await keepsEntries(store, String(id)), [false, true, false, true])
  t.strictSame([await stores[0].isSpent('1'), await stores[1].isSpent('0')], [true, true])
})
