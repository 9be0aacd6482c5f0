// Runs each recipe as the manual has it, over a real socket, against the client that it is for.
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { FastifyOtelInstrumentation } from '@fastify/otel'
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base'
import Fastify from 'fastify'
import { continuation, createSigner } from 'fastify-clavis'
import signed from 'signed'
import t from 'tap'
import WebSocket from 'ws'
import { appWith, ARGS, serve, setEnv, ShowProject, signer, tokenOf, visit } from './support/app.js'
import { compileSamples, read, RECIPE_PAGES } from './support/manual.js'

const KEY = 'k'.repeat(32)
setEnv(t, { CLAVIS_KEY: KEY })
const samples = compileSamples(t, 'recipes', RECIPE_PAGES)

const folder = mkdtempSync(join(tmpdir(), 'fastify-clavis-'))
t.teardown(() => rmSync(folder, { recursive: true }))
const FILES = { 'März/report 1.txt': '0123456789', 'videos/7/index.m3u8': '#EXTM3U\nhd/index.m3u8', 'videos/7/hd/index.m3u8': '#EXTM3U\n#EXTINF:4,\n1.ts', 'videos/7/hd/1.ts': 'seven', 'videos/8/1.ts': 'eight' }
for (const [name, text] of Object.entries(FILES)) {
  mkdirSync(dirname(join(folder, name)), { recursive: true })
  writeFileSync(join(folder, name), text)
}

// What the recipes leave to the app. Whatever it is asked to do is noted in `done`.
const ann = { id: 1, email: 'ann@example.com', passwordHash: 'first' }
const done = []
const noting = name => async (...args) => { done.push([name, ...args.filter(one => typeof one !== 'object')]) }
const oldScheme = signed.default({ secret: 'old' })
Object.assign(globalThis, {
  users: {
    find: async id => id === ann.id ? ann : undefined,
    has: async email => email === ann.email,
    setPassword: async (id, password) => { ann.passwordHash = password },
    ...Object.fromEntries(['signIn', 'unsubscribe', 'remove'].map(name => [name, noting(name)]))
  },
  files: { folder, save: async (name, bytes) => { done.push(['save', String(bytes)]) } },
  mail: noting('mail'),
  render: (template, data) => JSON.stringify({ template, ...data }),
  invoiceInOldLink (url) { try { return Number(oldScheme.verify(url).split('/').at(-1)) } catch {} }
})

/** Keeps its cookie and follows no redirect. Every host is the app. */
function browserAt (origin) {
  const jar = {}
  return async (link, { headers, ...options } = {}) => {
    const response = await fetch(origin + link.replace(/^\w+:\/\/[^/]+/, ''), { redirect: 'manual', headers: { ...jar, ...headers }, ...options })
    for (const line of response.headers.getSetCookie()) jar.cookie = line.split(';')[0]
    const text = await response.text()
    return { status: response.status, headers: response.headers, text, page: text.startsWith('{') ? JSON.parse(text) : undefined, cookie: jar.cookie }
  }
}

const form = fields => ({ method: 'POST', body: new URLSearchParams(fields) })
const untested = new Set(samples.map(({ heading }) => heading).filter(heading => heading !== 'Recipes'))

const recipe = (heading, check) => t.test(heading, async t => {
  untested.delete(heading)
  done.length = 0
  const exports = await import(`../${samples.find(sample => sample.heading === heading).file}.js`)
  t.teardown(() => exports.app?.close())
  const start = async () => browserAt(exports.app.server.listening ? exports.app.listeningOrigin : await exports.app.listen({ host: '127.0.0.1', port: 0 }))
  await check(t, exports, start)
})

recipe('Password reset', async (t, { resetLink }, start) => {
  const open = await start()
  const [link, sibling] = [resetLink(ann), resetLink(ann)]
  const statuses = []
  for (const [url, options] of [[link], [link, form({ password: 'short' })], [link, form({ password: 'a long password' })], [link], [sibling]]) statuses.push((await open(url, options)).status)
  t.strictSame([statuses, ann.passwordHash], [[200, 400, 200, 410, 410], 'a long password'])
})

recipe('A new link for a dead one', async (t, { Invite }, start) => {
  const open = await start()
  const old = createSigner({ now: () => 0 }).url(Invite, { user: 1 })
  t.equal((await open(old.replace('user=1', 'user=2'))).status, 403)
  const { status, page } = await open(old)
  t.match([status, page], [410, { template: 'expired', since: '1970-01-08T00:00:00.000Z' }])
  t.notMatch((await open(page.action, form({}))).text, 'clavis')
  t.match(done, { length: 1, 0: ['mail', ann.email] })
  t.equal((await open(done[0][2])).page.template, 'welcome')
})

recipe('Sign-in', async (t, _, start) => {
  const [user, scanner] = [await start(), await start()]
  await user('/login', form({ email: ann.email }))
  const [[, , link]] = done.splice(0)
  const scan = async () => [(await scanner(link)).status, (await scanner(link, form({}))).status]
  t.strictSame(await scan(), [403, 403])
  t.ok((await scanner('/login', form({ email: 'nobody@example.com' }))).cookie, 'an unknown address gets a cookie too')
  t.strictSame(await scan(), [403, 403])
  t.strictSame([(await user(link)).status, (await user(link, form({}))).status, (await user(link, form({}))).status, done], [200, 303, 410, [['signIn', ann.email]]])
})

recipe('Unsubscribe', async (t, { app, Unsubscribe }, start) => {
  const send = await start()
  const link = app.clavis.url(Unsubscribe, { email: ann.email })
  const multipart = new FormData()
  multipart.set('List-Unsubscribe', 'One-Click')
  t.strictSame([(await send(link)).status, done], [200, []])
  for (const body of [multipart, new URLSearchParams(multipart)]) t.equal((await send(link, { method: 'POST', body })).status, 200)
  t.strictSame(done, Array(2).fill(['unsubscribe', ann.email]))
})

recipe('Mail from a worker', async (t, { ShowInvoice, text }) => {
  const app = serve(await appWith(t, { key: KEY, now: Date.now, context: () => 'session' }), ShowInvoice, { url: '/billing/show-invoice' })
  t.strictSame(await visit(app, text.split(' ').at(-1)), { invoice: 41 })
})

recipe('Download', async (t, { app, Download }, start) => {
  const get = await start()
  const link = app.clavis.url(Download, { '*': 'März/report 1.txt' })
  const first = await get(link, { headers: { range: 'bytes=0-3' } })
  const rest = await get(link, { headers: { range: 'bytes=4-', 'if-range': first.headers.get('last-modified') } })
  t.strictSame([first.status, rest.status, first.text + rest.text, rest.headers.get('cache-control')], [206, 206, '0123456789', 'private, no-cache'])
})

recipe('Upload', async (t, _, start) => {
  const [{ page: { url } }, { page: { url: other } }] = [await (await start())('/uploads', form({})), await (await start())('/uploads', form({}))]
  const send = await start()
  const put = async (link, type = 'application/octet-stream') => (await send(link, { method: 'PUT', body: 'bytes', headers: { 'content-type': type } })).status
  t.strictSame([await put(url.replace('/uploads/', '/uploads/x')), await put(url), await put(url), await put(other, 'text/plain'), done], [403, 201, 410, 415, [['save', 'bytes']]])
})

recipe('Video playlist', async (t, { app, Watch }, start) => {
  const get = await start()
  // A player resolves each line of a playlist against the playlist's own URL.
  let url = app.clavis.url(Watch, { video: 7, '*': 'index.m3u8' })
  while (url.endsWith('.m3u8')) url = new URL((await get(url)).text.split('\n').at(-1), url).href
  t.equal((await get(url)).text, 'seven')
  t.strictSame([(await get(url.replace('/7/', '/8/'))).status, (await get(url.replace('hd/1.ts', '..%2F8%2F1.ts'))).status], [403, 400])
})

recipe('Pagination and search', async (t, { app, Orders }, start) => {
  const context = 'c'.repeat(32)
  const browser = await start()
  const open = async url => (await browser(url, { headers: { cookie: `clavis=${context}` } })).page
  const { next, search } = await open(`${app.clavis.url(Orders, { user: 1 }, { context })}&page=x`)
  t.match((await open(next)).next, 'page=3')
  t.match((await open(`${search.action}?${new URLSearchParams([['q', 'a b'], ...search.fields.map(Object.values)])}`)).next, 'q=a%20b&page=2')
})

recipe('A form that is safe from CSRF', async (t, _, start) => {
  const [victim, other] = [await start(), await start()]
  const [own, foreign] = [(await victim('/account')).page.action, (await other('/account')).page.action]
  t.strictSame([(await victim(foreign, form({}))).status, (await victim(own, form({}))).status, done], [403, 303, [['remove', 1]]])
})

recipe('WebSocket ticket', async (t, { app }, start) => {
  const { page: { url } } = await (await start())('/ticket', form({}))
  const connect = () => new WebSocket(url.replace('wss://example.com', app.listeningOrigin))
  t.equal(String((await once(connect(), 'message'))[0]), 'Hello, user 1')
  await t.rejects(once(connect(), 'open'), /410/)
})

recipe('Single-page app', async (t, { confirmLink }, start) => {
  const send = await start()
  const [location, hashed] = [new URL(confirmLink(ann)), new URL(confirmLink(ann, 'https://app.example.com/#'))]
  t.strictSame([location.origin + location.pathname, hashed.pathname], ['https://app.example.com/confirm', '/'])
  for (const rest of [location.pathname + location.search, hashed.hash.slice(1)]) t.strictSame((await send(`/api${rest}`, { method: 'POST' })).page, { confirmed: 1 })
})

recipe('Locale prefixes', async (t, { app, Help, germanHelp, Leave }, start) => {
  const open = await start()
  const links = [app.clavis.url(Help, { user: 1 }), germanHelp(ann), app.clavis.url(Leave, { lang: 'de', user: 1 })]
  t.strictSame(await Promise.all(links.map(async link => (await open(link)).page.template)), ['/en/help', '/de/help', '/de/leave'])
})

recipe('Tenants', async (t, { app }) => {
  const Page = continuation('Page')
  serve(app, Page).get('/', (request, reply) => reply.urlFor(Page))
  const { body: link } = await app.inject('http://a.example.com/')
  t.strictSame(await Promise.all(['a', 'b', 'c'].map(name => visit(app, `http://${name}.example.com${link}`))), [{}, 'INVALID', 'INVALID'])
})

recipe('Moving from another scheme', async (t, _, start) => {
  const open = await start()
  const old = oldScheme.sign('/invoices/41')
  t.strictSame((await open((await open(old)).headers.get('location'))).page, { template: 'invoice', invoice: 41 })
  t.strictSame([(await open(old.replace('41', '42'))).status, (await open('/invoices/41')).status], [403, 403])
})

recipe('Your own routes', async (t, exports) => t.strictSame(Object.keys(exports), [], 'its own assertions passed'))

recipe('Links that are in mailboxes', async t => {
  const { file } = samples.find(({ heading }) => heading === 'Links that are in mailboxes')
  writeFileSync(`${file}-renamed.js`, read(`${file}.js`).replace("'ShowInvoice', {", "'Renamed', { path: '/show-invoice',"))
  await t.rejects(import(`../${file}-renamed.js`), { actual: { code: 'FST_CLAVIS_INVALID' } }, 'it passes as it is, and fails after a rename')
})

recipe('OpenTelemetry', async (t, { redactSpans }) => {
  const link = signer.url(ShowProject, ARGS)
  for (const [processors, shows] of [[[], true], [[redactSpans], false]]) {
    const exporter = new InMemorySpanExporter()
    const otel = new FastifyOtelInstrumentation()
    otel.setTracerProvider(new BasicTracerProvider({ spanProcessors: [...processors, new SimpleSpanProcessor(exporter)] }))
    await serve(await (await appWith(t)).register(otel.plugin()), ShowProject).inject(link)
    const attributes = JSON.stringify(exporter.getFinishedSpans().map(span => span.attributes))
    t.strictSame([attributes.includes('/projects/42'), attributes.includes(tokenOf(link))], [true, shows])
  }
})

const upstream = Fastify().get('/*', ({ url, headers }) => ({ url, referer: headers.referer }))
t.teardown(() => upstream.close())
setEnv(t, { REPORTS_URL: await upstream.listen({ host: '127.0.0.1', port: 0 }) })

recipe('Requests that you forward', async (t, { app, Report }, start) => {
  const link = app.clavis.url(Report, { report: 41 })
  t.strictSame((await (await start())(link, { headers: { referer: link } })).page, { url: '/reports/41' })
})

t.test('every recipe was run', async t => t.strictSame([...untested], []))
