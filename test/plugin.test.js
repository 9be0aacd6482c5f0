import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import byDefault, { clavis, continuation, errorCodes } from 'fastify-clavis'
import t from 'tap'
import { appServing, appWith, ARGS, KEY, logs, mistake, NOW, serve, setEnv, ShowProject, signer, visit, withReply } from './support/app.js'

const VALUES = { ...ARGS, page: 1 }
const link = signer.url(ShowProject, ARGS)

t.test('the plugin is the default export, and `clavis`', async t => {
  t.equal(byDefault, clavis)
})

t.test('continueTo redirects to a link that arrives', async t => {
  const app = await appServing(t, ShowProject)
  app.get('/', (request, reply) => reply.continueTo(ShowProject, ARGS))
  app.get('/kept', async (request, reply) => reply.continueTo(ShowProject, ARGS, { statusCode: 307, baseUrl: '/app' }))
  app.get('/wrong', (request, reply) => reply.continueTo(ShowProject, ARGS, { statusCode: 200 }))
  t.match(await app.inject('/'), { statusCode: 303, headers: { location: link } })
  t.match(await app.inject('/kept'), { statusCode: 307, headers: { location: `/app${link}` } })
  t.equal(await visit(app, '/wrong'), 'BAD_OPTION')
  t.strictSame(await visit(app, `${link}&undeclared=1`), VALUES)
})

t.test('a refusal reaches the error handler, before the body is read and the handler runs', async t => {
  const app = await appWith(t)
  const reached = []
  app.addContentTypeParser('text/x', async () => reached.push('parser'))
  app.setErrorHandler((error, request, reply) => reply.code(418).send({ invalid: error instanceof errorCodes.FST_CLAVIS_INVALID, values: request.continuation }))
  serve(app, ShowProject, { handler: () => reached.push('handler') })
  const response = await app.inject({ method: 'POST', url: link.replace('42', '43'), headers: { 'content-type': 'text/x' }, body: 'x' })
  t.strictSame([response.statusCode, response.json(), reached], [418, { invalid: true }, []])
})

t.test('HEAD is verified like GET, and the method is the request\'s', async t => {
  const app = await appServing(t, ShowProject)
  const status = async (method, url) => (await app.inject({ method, url })).statusCode
  const forGet = signer.url(ShowProject, ARGS, { method: 'GET' })
  t.strictSame([await status('HEAD', forGet), await status('HEAD', '/projects/42')], [200, 403])
  t.equal(await visit(app, forGet, { method: 'POST' }), 'WRONG_METHOD')
  t.equal(await visit(app, `${link}&${'x'.repeat(8192)}`), 'TOO_LARGE')
})

t.test('request.continuation cannot be replaced or changed', async t => {
  const app = await appWith(t)
  serve(app, ShowProject, {
    handler (request) {
      t.throws(() => { request.continuation = {} }, TypeError)
      t.throws(() => { request.continuation.project = 43 }, TypeError)
      return {}
    }
  })
  t.equal((await app.inject(link)).statusCode, 200)
})

t.test('request.clavis gives the expiry, and the values for the right continuation only', async t => {
  const app = await appWith(t)
  serve(app, ShowProject, {
    async handler (request) {
      t.equal(request.clavis.paramsOf(ShowProject), request.continuation)
      t.strictSame(request.clavis.expiresAt, new Date(NOW + 3600_000))
      t.throws(() => request.clavis.paramsOf(continuation('ShowProject')), mistake('WRONG_USE', /route's own continuation/))
      await t.rejects(request.clavis.consume(), mistake('WRONG_USE', /"once: true"/))
      return {}
    }
  })
  t.equal((await app.inject(link)).statusCode, 200)
})

t.test('a route with no continuation is untouched', async t => {
  const app = await appServing(t, ShowProject)
  app.get('/plain', { schema: { querystring: Type.Object({}) } }, async request => {
    const refusal = mistake('WRONG_USE', /needs \{ schema: \{ continuation \} \}/)
    t.throws(() => request.clavis.paramsOf(ShowProject), refusal)
    await t.rejects(request.clavis.load('project'), refusal)
    await t.rejects(request.clavis.consume(), refusal)
    return { values: request.continuation, expiresAt: request.clavis.expiresAt }
  })
  const response = await app.inject('/plain?clavis=junk')
  t.strictSame([response.statusCode, response.json(), response.headers['referrer-policy']], [200, {}, undefined])
  t.equal(app.printRoutes({ includeHooks: true, commonPrefix: false }).split('/plain')[1].split('HEAD')[0].includes('onRequest'), false)
  t.equal(await visit(app, '/missing'), 404)
})

t.test("the values are there from preParsing on, and reading them in the route's onRequest says so", async t => {
  const app = await appWith(t)
  const seen = []
  const note = async request => { seen.push(request.continuation?.project) }
  app.addHook('onResponse', note)
  serve(app, ShowProject, {
    async onRequest (request, reply) {
      if (request.headers['x-do'] === 'read') return request.continuation
      if (request.headers['x-do'] === 'refuse') return reply.code(401).send({})
    },
    preParsing: note,
    preHandler: [note]
  })
  await app.inject(link)
  t.strictSame(seen.splice(0), [42, 42, 42])
  t.match((await app.inject({ url: link, headers: { 'x-do': 'read' } })).json(), mistake('WRONG_USE', /use a preHandler hook/))
  await app.inject({ url: link, headers: { 'x-do': 'refuse' } })
  t.strictSame(seen, [undefined, undefined])
})

t.test('urlFor throws where no route serves the continuation, while app.clavis does not', async t => {
  const app = await appServing(t, ShowProject)
  const reply = withReply(app)
  const Elsewhere = continuation('Elsewhere')
  await t.rejects(reply(reply => reply.urlFor(Elsewhere)), mistake('NO_ROUTE', /Add app\.get\(Elsewhere\.path/))
  await t.rejects(reply(reply => reply.continueTo(continuation('ShowProject'))), mistake('NO_ROUTE', /another declaration of that name/))
  t.equal(app.clavis.url(Elsewhere), signer.url(Elsewhere))
  t.ok(app.clavis.verify(ShowProject, link).ok)
})

t.test('responses and refusals keep the link private, unless the app says otherwise', async t => {
  const pages = { Free: { delegable: true }, Bound: {}, Once: { delegable: true, once: true, expiresIn: '1h' }, Stamped: { delegable: true, stamp: () => 's' } }
  const app = await appWith(t, { context: () => 'session' })
  for (const name in pages) {
    pages[name] = continuation(name, pages[name])
    serve(app, pages[name], {
      handler (request, reply) {
        if (request.headers['x-own']) reply.header('Cache-Control', 'max-age=5').raw.setHeader('Referrer-Policy', 'no-referrer')
        return {}
      }
    })
  }
  const headersAt = async (url, headers) => {
    const { 'referrer-policy': referrer, 'cache-control': cache } = (await app.inject({ url, headers })).headers
    return [referrer, cache]
  }
  const bound = app.clavis.url(pages.Bound, {}, { context: 'session' })
  t.strictSame(await headersAt(app.clavis.url(pages.Free)), ['same-origin', undefined])
  for (const url of [bound, '/bound', app.clavis.url(pages.Once), app.clavis.url(pages.Stamped, {}, { stamp: 's' })]) {
    t.strictSame(await headersAt(url), ['same-origin', 'private, no-store'])
  }
  t.strictSame(await headersAt(bound, { 'x-own': '1' }), ['no-referrer', 'private, max-age=5'])
})

t.test('with no options the key is CLAVIS_KEY, or else a random one with a warning, but not in production', async t => {
  setEnv(t, { CLAVIS_KEY: 'k'.repeat(32), NODE_ENV: undefined })
  const { lines, logger } = logs()
  const linkFrom = async () => (await Fastify({ logger }).register(clavis)).clavis.url(continuation('Page'))
  t.equal(await linkFrom(), await linkFrom())
  t.strictSame(lines, [])
  await t.rejects(Fastify().register(clavis, { key: undefined }).ready(), mistake('BAD_KEY', /check that the variable is set/))

  delete process.env.CLAVIS_KEY
  t.not(await linkFrom(), await linkFrom())
  t.match(JSON.parse(lines[0]), { level: 40, msg: /made a random one/ })
  process.env.NODE_ENV = 'production'
  await t.rejects(linkFrom(), mistake('BAD_KEY', /Set CLAVIS_KEY/))
})

t.test('a mistyped or unknown option stops start-up, and says what to change', async t => {
  const cases = [
    [{ secret: KEY }, /Did you mean "key"/], [{ baseURL: '/a' }, /Did you mean "baseUrl"/], [{ expiresIn: 60 }, /such as '90s'/],
    [{ clockTolerance: 5 }, /and a unit/], [{ context: 'session' }, /'cookie' or a function/], [{ audience: '' }, /not empty, or a function/],
    [{ store: new Map() }, /spend and isSpent/], [{ store: Promise.resolve() }, /got a promise/], [{ cookie: {} }, /only for context: 'cookie'/],
    [{ baseUrl: 'example.com' }, /must be an origin/], [{ maxParamLength: 5 }, /unknown option/]
  ]
  for (const [options, message] of cases) await t.rejects(appWith(t, options), mistake('BAD_OPTION', message))
  await t.resolves(appWith(t, { prefix: '/a', logLevel: 'warn' }))
})

t.test('registering twice in one scope is refused, while siblings keep their own keys', async t => {
  await t.rejects((await appWith(t)).register(clavis, { key: KEY }).ready(), mistake('WRONG_USE', /already registered/))
  const app = Fastify()
  for (const [prefix, key] of [['/a', KEY], ['/b', `${KEY}b`]]) {
    app.register(async scope => { serve(scope.register(clavis, { key, now: () => NOW }), ShowProject) }, { prefix })
  }
  t.strictSame(await visit(app, `/a${link}`), VALUES)
  t.equal(await visit(app, `/b${link}`), 'UNKNOWN_KEY')
})
