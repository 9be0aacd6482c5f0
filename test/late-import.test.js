// Apps that were made before this package was imported, as with @fastify/autoload, are out of sight of Fastify's announcement.
import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import t from 'tap'

const apps = Array.from({ length: 12 }, () => Fastify())
const { default: clavis, continuation, memoryStore } = await import('fastify-clavis')
const { echo, KEY, mistake, NOW, serve, signer, visit, withReply } = await import('./support/app.js')

const Once = continuation('Once', { once: true, expiresIn: '1h' })
const options = () => ({ key: KEY, now: () => NOW, store: memoryStore(), context: request => request.user })
const route = {
  url: `/v1${Once.path}`,
  onRequest: async request => { request.user = 'ann' },
  preHandler: async (request, reply) => { if (request.headers['x-deny']) await reply.code(401).send({}) }
}

const ORDERS = {
  awaited: async app => { serve(await app.register(clavis, options()), Once, route) },
  'not awaited': async app => { serve(app.register(clavis, options()), Once, route) },
  'route in an earlier child': async app => { app.register(async child => { serve(child, Once, route) }).register(clavis, options()) }
}

for (const [order, arrange] of Object.entries(ORDERS)) {
  t.test(`${order}: the route has the same guard, and other routes have none`, async t => {
    const app = await apps.pop().register(swagger, { openapi: {} })
    await arrange(app)
    app.addHook('onRequest', async request => { t.equal(request.continuation, undefined) }).put('/plain', echo)
    const link = await withReply(app)(reply => reply.urlFor(Once, {}, { context: 'ann' }))
    const post = (url, headers) => visit(app, url, { method: 'POST', headers })
    t.strictSame([await post('/v1/once'), await post(link, { 'x-deny': '1' }), await post(link), await post(link)], ['UNSIGNED', 401, {}, 'USED'])
    t.equal(app.swagger().paths['/v1/once'].get.parameters[0].name, 'clavis')
    t.notMatch(app.printRoutes({ method: 'PUT', includeHooks: true }), /admit|preHandler|onSend/)
  })
}

t.test('with a bad key, no request reaches the handler', async t => {
  const app = serve(apps.pop().register(clavis, { key: 'short' }), Once)
  await t.rejects(app.inject(Once.path), mistake('BAD_KEY', /5 bytes/))
  t.strictSame([await visit(app, Once.path), await visit(app, signer.url(Once))], ['BAD_ROUTE', 'BAD_ROUTE'])
})

t.test("a route outside the plugin's scope is refused, whether it came before or after", async t => {
  const inChild = async child => { await child.register(clavis, options()) }
  for (const app of [serve(apps.pop().register(inChild), Once), apps.pop().register(inChild).register(async later => { serve(later, Once) })]) {
    await t.rejects(app.ready(), mistake('BAD_ROUTE', /on the root instance/))
    t.equal(await visit(app, Once.path), 'BAD_ROUTE')
  }
})

t.test('a router that does not list its routes stops the start', async t => {
  const app = serve(apps.pop(), Once)
  const { printRoutes } = app
  app.printRoutes = () => printRoutes()
  await t.rejects(app.register(clavis, options()).ready(), mistake('BAD_ROUTE', /Import it before Fastify\(\) is called/))
})
