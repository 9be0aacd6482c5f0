// Two copies of the package in one process, as monorepos, test runners, and `import` beside `require` make.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { FastifyError } from '@fastify/error'
import { FormatRegistry, Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import * as imported from 'fastify-clavis'
import t from 'tap'
import * as z from 'zod'
import { KEY, mistake, NOW, serve, signer, verdict, visit, withReply } from './support/app.js'

const require = createRequire(import.meta.url)

/** Inside the package, so that its dependencies resolve. */
async function install (name, entry, change = text => text) {
  const folder = `dist/${name}`
  cpSync('dist/lib', folder, { recursive: true })
  t.teardown(() => rmSync(folder, { recursive: true }))
  writeFileSync(`${folder}/declaring.js`, change(readFileSync(`${folder}/declaring.js`, 'utf8')))
  return await import(`../${folder}/${entry}.js`)
}

const OTHERS = { 'a second install': await install('second-copy', 'index'), 'the CommonJS build': require('fastify-clavis') }
const PAIRS = Object.entries(OTHERS).flatMap(([name, other]) => [[`${name} declares`, other, imported], [`${name} serves`, imported, other]])

for (const [name, declares, serves] of PAIRS) {
  const params = ({ Id, Sealed, Unsafe }) => ({
    email: Sealed(Type.String()), phone: Sealed(z.string()), row: Id('Row', Type.Integer(), { key: row => row.id, load: id => ({ id }) }), page: Unsafe(Type.Integer(), { default: 1 })
  })
  const args = { email: 'ann@example.com', phone: 'five-five-five', row: { id: 7 } }

  t.test(`${name}: continuations, markers and mount prefixes work`, async t => {
    t.not(declares.continuation, serves.continuation)
    for (const Page of [declares.continuation('Page', { params: params(serves) }), serves.continuation('Page', { params: params(declares) })]) {
      const app = Fastify().register(serves.clavis, { key: KEY, now: () => NOW })
      app.register(async scope => { serve(scope, Page) }, { prefix: '/v1' })
      const link = await withReply(app)(reply => reply.urlFor(Page, args))
      t.notMatch(link, /ann|five/)
      t.strictSame(await visit(app, link), { ...args, row: 7, page: 1 })
      t.match(app.clavis.url(Page, args), /^\/v1\/page\?/)
      t.strictSame(verdict(Page, declares.withUnsafe(Page, link, { page: 2 })).page, 2)
      await t.rejects(serve(Fastify(), Page).ready(), mistake('BAD_ROUTE', /not registered in its scope/))
    }
  })

  t.test(`${name}: Unsafe values and errors are known`, async t => {
    const Open = declares.continuation('Open', { params: { value: declares.Unsafe(Type.Integer()) } })
    const Fixed = declares.continuation('Fixed', { params: { value: Type.Transform(Type.Integer()).Decode(n => n).Encode(() => 1) } })
    const [theirs, ours] = [declares, serves].map(copy => copy.createSigner({ key: KEY }))
    const { value } = theirs.verify(Open, theirs.url(Open, { value: 7 })).value
    t.match(ours.url(Open, { value }), 'value=7')
    t.throws(() => ours.url(Fixed, { value }), declares.errorCodes.FST_CLAVIS_UNSAFE_USE)
    const { error } = ours.verify(Open, '/open')
    t.strictSame([declares.errorCodes.FST_CLAVIS_UNSIGNED, declares.errorCodes.FST_CLAVIS_INVALID, declares.errorCodes.FST_CLAVIS_BAD_KEY, Error, FastifyError].map(Class => error instanceof Class), [true, false, false, true, true])
    t.equal(String(error), 'FastifyError [FST_CLAVIS_UNSIGNED]: This link has no token')
    await t.rejects(Fastify().register(declares.clavis, { key: KEY }).register(serves.clavis, { key: KEY }).ready(), mistake('WRONG_USE', /already registered/))
  })
}

t.test("each build of TypeBox has its own formats, and both copies use both's", async t => {
  const commonJs = require('@sinclair/typebox')
  commonJs.FormatRegistry.Set('uri', text => text.startsWith('https:'))
  FormatRegistry.Set('even', text => text.length % 2 === 0)
  for (const { continuation } of [imported, require('fastify-clavis')]) {
    const Page = continuation('Page', { params: { uri: commonJs.Type.String({ format: 'uri' }), even: Type.String({ format: 'even' }) } })
    t.match(signer.url(Page, { uri: 'https://example.com', even: 'ab' }), 'even=ab')
    t.throws(() => signer.url(Page, { uri: 'ftp://example.com', even: 'ab' }), /format "uri"/)
    t.throws(() => signer.url(Page, { uri: 'https://example.com', even: 'a' }), /format "even"/)
  }
})

t.test('a declaration that was evaluated twice is one continuation to links', async t => {
  const declare = type => imported.continuation('Page', { params: { id: type } })
  const app = await Fastify().register(imported.clavis, { key: KEY })
  app.register(async scope => { serve(scope, declare(Type.Integer()), { handler: request => request.clavis.paramsOf(declare(Type.Integer())) }) }, { prefix: '/v1' })
  const reply = withReply(app)
  const link = await reply(reply => reply.urlFor(declare(Type.Integer()), { id: 1 }))
  t.strictSame([app.clavis.url(declare(Type.Integer()), { id: 1 }), (await app.inject(link)).json()], [link, { id: 1 }])
  await t.rejects(reply(reply => reply.urlFor(declare(Type.String()), { id: '1' })), mistake('NO_ROUTE', /another declaration/))
})

t.test('an app gets one guard, however many copies are loaded', async t => {
  const app = serve(Fastify().register(imported.clavis, { key: KEY }), imported.continuation('Page'), { method: 'POST' })
  t.equal((await app.ready()).printRoutes({ includeHooks: true }).match(/admit/g).length, 1)
})

t.test('a copy that is too different is refused by name', async t => {
  const refused = mistake('WRONG_USE', /another copy of fastify-clavis.*npm ls fastify-clavis/)
  const app = await Fastify().register(imported.clavis, { key: KEY })
  const later = await install('later-copy', 'index', text => text.replace('const PROTOCOL = 1;', 'const PROTOCOL = 2;'))
  t.throws(() => imported.continuation('Page', { params: { email: later.Sealed(Type.String()) } }), refused)
  t.throws(() => imported.continuation('Page', { params: { emails: Type.Array(later.Sealed(Type.String())) } }), refused)
  t.throws(() => serve(app, later.continuation('Page')), refused)
  await t.rejects(serve(Fastify().register(later.clavis, { key: KEY }), later.continuation('Page')).ready(), refused)

  // What a copy with no protocol makes.
  t.throws(() => imported.continuation('Page', { params: { email: { ...Type.String(), [Symbol('fastify-clavis.marks')]: { trust: 'sealed' } } } }), refused)
  t.throws(() => signer.url(Object.freeze({ name: 'Page', path: '/page' })), refused)
})
