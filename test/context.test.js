import cookie from '@fastify/cookie'
import { continuation } from 'fastify-clavis'
import t from 'tap'
import { appServing, appWith, mistake, serve, signer, visit, withReply } from './support/app.js'

const Bound = continuation('Bound')
const Free = continuation('Free', { delegable: true })
const Open = continuation('Open', { signed: false })
const as = session => ({ headers: { 'x-session': session } })

async function appWithPages (t, options, serverOptions) {
  const app = await appWith(t, options, serverOptions)
  for (const page of [Bound, Free, Open]) {
    serve(app, page)
    app.get(`/to${page.path}`, (request, reply) => [reply.urlFor(page), reply.urlFor(page)])
  }
  return app
}

t.test('with a context, a link works only for whom it was made, unless it is delegable', async t => {
  const app = await appWithPages(t, { context: request => request.headers['x-session'] })
  const reply = withReply(app)
  const [bound, free, open] = await reply(reply => [Bound, Free, Open].map(page => reply.urlFor(page)), as('a'))
  t.strictSame([await visit(app, bound, as('a')), await visit(app, bound, as('b'))], [{}, 'INVALID'])
  t.strictSame([await visit(app, bound), await visit(app, bound, as(''))], ['NO_CONTEXT', 'NO_CONTEXT'])
  t.strictSame([await visit(app, free, as('b')), await visit(app, free), await visit(app, open)], [{}, {}, {}])
  t.strictSame([await visit(app, signer.url(Bound), as('a')), await visit(app, signer.url(Bound))], ['INVALID', 'NO_CONTEXT'])
  t.strictSame(await visit(app, await reply(reply => reply.urlFor(Bound, {}, { context: 'b' }), as('a')), as('b')), {})
})

t.test('an empty context never signs', async t => {
  const app = await appWithPages(t, { context: request => request.headers['x-session'] ?? null })
  for (const options of [{}, as('')]) {
    t.match((await app.inject({ url: '/to/bound', ...options })).json(), { statusCode: 403, ...mistake('NO_CONTEXT', /"delegable: true"/) })
  }
  t.throws(() => app.clavis.url(Bound), mistake('BAD_OPTION', /use reply\.urlFor/))
})

t.test('with no context configured, no link can be bound', async t => {
  const app = await appServing(t, Bound)
  t.throws(() => app.clavis.url(Bound, {}, { context: 'a' }), mistake('BAD_OPTION', /no route could verify/))
  t.equal(await visit(app, signer.url(Bound, {}, { context: 'a' })), 'NO_CONTEXT')
})

t.test('a faulty context function lets nothing in, and says what to change', async t => {
  const cases = [
    [() => 7, { code: 'FST_CLAVIS_BAD_OPTION', message: /got a number. Wrap an id in String/ }],
    [async () => 'a', { code: 'FST_CLAVIS_BAD_OPTION', message: /got a promise/ }],
    [request => request.session.id, { code: 'FST_CLAVIS_BAD_OPTION', message: /Register the plugin that it reads from/ }],
    [() => { throw Object.assign(new Error('Sign in'), { statusCode: 401 }) }, { statusCode: 401 }],
    // eslint-disable-next-line no-throw-literal -- Fastify takes a hook that throws nothing for a pass
    [() => { throw undefined }, { statusCode: 500, message: 'Checking a link to Bound failed' }]
  ]
  for (const [context, expected] of cases) {
    const app = await appServing(t, Bound, { context })
    t.match((await app.inject(signer.url(Bound, {}, { context: 'a' }))).json(), expected)
  }
})

t.test("one tenant's links fail at another's", async t => {
  const at = tenant => ({ headers: { 'x-tenant': tenant } })
  const app = await appWithPages(t, { audience: request => request.headers['x-tenant'] })
  const reply = withReply(app)
  const link = await reply(reply => reply.urlFor(Free), at('acme'))
  t.strictSame([await visit(app, link, at('acme')), await visit(app, link, at('globex')), await visit(app, link)], [{}, 'INVALID', 'INVALID'])
  t.equal(await visit(app, signer.url(Free)), 'INVALID')
  t.equal(await reply(reply => reply.urlFor(Free, {}, { audience: 'acme' })), link)
  t.equal(await visit(app, '/to/free'), 'INVALID')
  t.strictSame(await visit(app, await reply(reply => reply.urlFor(Open))), {})
  t.throws(() => app.clavis.url(Free), mistake('BAD_OPTION', /pass "audience" here/))

  const fixed = await appServing(t, Free, { audience: 'acme' })
  t.strictSame([await visit(fixed, link), await visit(fixed, signer.url(Free))], [{}, 'INVALID'])
})

async function cookieApp (t, options, serverOptions, cookieOptions) {
  return (await appWithPages(t, { context: 'cookie', ...options }, serverOptions)).register(cookie, cookieOptions)
}

t.test('the cookie is set with the first bound link, once, and the link needs it', async t => {
  const app = await cookieApp(t, {}, {}, { secret: 's'.repeat(32), hook: false, parseOptions: { signed: true } })
  t.equal((await app.inject('/to/free')).headers['set-cookie'], undefined)
  const first = await app.inject('/to/bound')
  t.match(first.headers['set-cookie'], /^clavis=[0-9a-f]{32}; Path=\/; HttpOnly; SameSite=Lax$/)

  const cookies = { clavis: first.cookies[0].value }
  for (const link of first.json()) t.strictSame(await visit(app, link, { cookies }), {})
  const [link] = first.json()
  t.equal(await visit(app, link, { cookies: { clavis: (await app.inject('/to/bound')).cookies[0].value } }), 'INVALID')
  t.match(await app.inject(link), { statusCode: 403, headers: { 'set-cookie': undefined }, body: /NO_CONTEXT/ })

  const again = await app.inject({ url: '/to/bound', cookies })
  t.strictSame([again.json()[0], again.headers['set-cookie']], [link, undefined])
})

t.test('a cookie that the plugin cannot have set is no context, and is replaced', async t => {
  const app = await cookieApp(t)
  t.equal(await visit(app, signer.url(Bound, {}, { context: 'x' }), { cookies: { clavis: 'x' } }), 'NO_CONTEXT')
  t.match((await app.inject({ url: '/to/bound', cookies: { clavis: 'x' } })).cookies[0].value, /^[0-9a-f]{32}$/)
})

t.test('the cookie is Secure over HTTPS, and takes a name and attributes', async t => {
  const header = async (app, headers) => (await app.inject({ url: '/to/bound', headers })).headers['set-cookie']
  t.match(await header(await cookieApp(t, {}, { trustProxy: true }), { 'x-forwarded-proto': 'https' }), '; Secure')
  t.match(await header(await cookieApp(t, { baseUrl: 'https://example.com' })), '; Secure')
  t.match(await header(await cookieApp(t, { cookie: { name: '__Host-id', secure: true, sameSite: 'strict', maxAge: 60, expires: new Date(0) } })),
    /^__Host-id=\w+; Max-Age=60; Path=\/; Expires=.*; HttpOnly; Secure; SameSite=Strict$/)
})

t.test('a cookie that cannot work stops start-up', async t => {
  await t.rejects((await appWith(t, { context: 'cookie' })).ready(), mistake('BAD_OPTION', /needs @fastify\/cookie/))
  await t.rejects(cookieApp(t, { cookie: { name: 'a b' } }).then(app => app.ready()), mistake('BAD_OPTION', /correct the "cookie" option/))
  await t.rejects(cookieApp(t, { cookie: { samesite: 'lax' } }), mistake('BAD_OPTION', /Did you mean "sameSite"/))
  await t.rejects(cookieApp(t, { cookie: { sameSite: 'loose' } }), mistake('BAD_OPTION', /one of "lax"/))
})

t.test("the cookie takes nothing from @fastify/cookie's own defaults", async t => {
  const parseOptions = { domain: 'example.com', maxAge: 999, expires: new Date(0), partitioned: true, priority: 'low', path: '/a', httpOnly: false }
  t.match((await (await cookieApp(t, {}, {}, { parseOptions })).inject('/to/bound')).headers['set-cookie'], /^clavis=\w+; Path=\/; HttpOnly; SameSite=Lax$/)
})
