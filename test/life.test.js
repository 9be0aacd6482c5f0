// A link from before it starts to after it has died: notBefore, uses, keys, and what a refusal says of it.
import { setImmediate } from 'node:timers/promises'
import { inspect } from 'node:util'
import { Type } from '@sinclair/typebox'
import { continuation, errorCodes, memoryStore, Sealed, Unsafe } from 'fastify-clavis'
import t from 'tap'
import { appServing, appWith, KEY, logs, mistake, NOW, OTHER_KEY, serve, signer, signerWith, slowPost, tokenOf, verdict, visit } from './support/app.js'

const HOUR = 3600_000
const Page = continuation('Page', { expiresIn: '2h' })
const withUses = uses => continuation('Limited', { uses, expiresIn: '2h' })
const post = (app, url) => visit(app, url, { method: 'POST' })
const successes = async (app, url, times) => (await Promise.all(Array.from({ length: times }, () => post(app, url)))).filter(outcome => outcome !== 'USED').length

t.test('a link works from its notBefore, less the tolerance', async t => {
  const link = signer.url(Page, {}, { notBefore: new Date(NOW + HOUR + 500) })
  const at = (time, clockTolerance) => verdict(Page, link, {}, signerWith({ now: () => NOW + time, clockTolerance }))
  t.strictSame([at(HOUR + 499), at(HOUR + 500), at(HOUR - 29_501, '30s'), at(HOUR - 29_500, '30s'), at(2 * HOUR)], ['NOT_YET', {}, 'NOT_YET', {}, 'EXPIRED'])
  t.equal(signer.verify(Page, link).error.statusCode, 403)
  t.equal(verdict(Page, link.replace(tokenOf(link).slice(16, 28), '0'.repeat(12))), 'INVALID')
  t.equal(verdict(Page, link.replace('?', '?a=1\\u0026')), 'NOT_YET')
  t.strictSame(verdict(Page, signer.url(Page, {}, { notBefore: new Date(-5) })), {})

  let time = NOW
  const broken = signerWith({ now: () => time })
  time = NaN
  t.equal(verdict(Page, signer.url(Page, {}, { notBefore: new Date(0), expiresIn: 'never' }), {}, broken), 'NOT_YET')
})

t.test('a link that could never work is not made', async t => {
  t.throws(() => signer.url(Page, {}, { notBefore: new Date(NOW + 2 * HOUR) }), mistake('BAD_OPTION', /"expiresIn" counts from now/))
  t.throws(() => signer.url(Page, {}, { notBefore: new Date(8e15), expiresIn: 'never' }), mistake('BAD_OPTION', /would expire/))
  t.throws(() => signer.url(Page, {}, { notBefore: NOW }), mistake('BAD_OPTION', /a valid Date/))
})

t.test('an early post spends nothing', async t => {
  const app = await appServing(t, withUses(1), { store: memoryStore() })
  const link = signer.url(withUses(1), {}, { notBefore: new Date(NOW + HOUR) })
  t.equal(await post(app, link), 'NOT_YET')
  app.clock.now += HOUR
  t.strictSame([await post(app, link), await post(app, link)], [{}, 'USED'])
})

t.test('a link has exactly its uses, in turn or at once, with a store of two functions', async t => {
  for (const uses of [1, 2, 3, 100]) {
    const spent = new Set()
    let calls = 0
    const store = {
      async spend (id) { calls++; await setImmediate(); return !spent.has(id) && Boolean(spent.add(id)) },
      async isSpent (id) { calls++; await setImmediate(); return spent.has(id) }
    }
    const app = await appServing(t, withUses(uses), { store })
    const [raced, slow] = [signer.url(withUses(uses)), signer.url(withUses(uses))]
    for (let use = 0; use < uses; use++) await post(app, slow)
    t.ok(calls <= uses * 9, 'a use costs few questions')
    t.strictSame([await visit(app, slow), await visit(app, raced), await successes(app, raced, 120)], ['USED', {}, uses])
    t.strictSame([spent.size, [...spent].every(id => /^[\da-f]{32}$/.test(id)), spent.has(tokenOf(raced).slice(16, 48))], [2 * uses, true, true])
  }
})

t.test('once is uses: 1, lowering uses limits the links that are out, and raising it revives none', async t => {
  const Once = continuation('Limited', { once: true, expiresIn: '2h' })
  t.equal(tokenOf(signer.url(withUses(1))).slice(0, 16), tokenOf(signer.url(Once)).slice(0, 16))
  for (const [made, served, expected] of [[withUses(5), withUses(2), 2], [withUses(2), withUses(5), 2], [Once, withUses(5), 1], [withUses(5), Once, 1]]) {
    t.equal(await successes(await appServing(t, served, { store: memoryStore() }), signer.url(made), 9), expected)
  }
})

t.test('uses is checked where it is declared', async t => {
  for (const uses of [0, 101, 1.5, '3']) t.throws(() => withUses(uses), mistake('BAD_OPTION', /from 1 to 100/))
  for (const options of [{ once: true, uses: 2 }, { once: false, uses: 1 }]) t.throws(() => continuation('Page', options), mistake('BAD_DECLARATION', /Keep one/))
  t.throws(() => signer.verify(withUses(2), '/'), mistake('WRONG_USE', /only a route/))
  t.equal(verdict(Page, `/page?clavis=180${'0'.repeat(38)}`), 'MALFORMED')
})

t.test('setKey rotates the keys of a running app, and keyId says which signed', async t => {
  const app = serve(await appWith(t), Page, { handler: request => request.clavis.keyId })
  const idOf = link => tokenOf(link).slice(3, 7)
  const old = app.clavis.url(Page)
  for (const key of ['short', [OTHER_KEY, 'short'], [], undefined]) t.throws(() => app.clavis.setKey(key), mistake('BAD_KEY', /setKey\(\)/))
  t.equal(app.clavis.url(Page), old)

  app.clavis.setKey([OTHER_KEY, KEY])
  const fresh = app.clavis.url(Page)
  t.equal(fresh, signerWith({ key: OTHER_KEY }).url(Page))
  t.strictSame([(await app.inject(old)).body, (await app.inject(fresh)).body, app.clavis.verify(Page, old).keyId], [idOf(old), idOf(fresh), idOf(old)])
  app.clavis.setKey(OTHER_KEY)
  t.equal(await visit(app, old), 'UNKNOWN_KEY')
})

t.test('a request that is under way keeps the key that it passed with', async t => {
  const Stamped = continuation('Stamped', { stamp: () => 's' })
  const { preParsing, start } = slowPost()
  const app = serve(await appWith(t), Stamped, { preParsing })
  const finish = await start(app, signer.url(Stamped, {}, { stamp: 's' }))
  app.clavis.setKey(OTHER_KEY)
  t.strictSame(await finish(), {})
})

const params = { email: Sealed(Type.String()), page: Type.Optional(Unsafe(Type.Integer())) }
const email = 'private@example.com'

t.test('a dead link says whose it was, and no other refusal does', async t => {
  let hash = 'a'
  const Reset = continuation('Reset', { params, expiresIn: '1h', once: true, stamp: () => hash })
  const { lines, logger } = logs()
  const app = serve(await appWith(t, { store: memoryStore() }, { logger }), Reset)
  const errors = []
  app.setErrorHandler(error => { errors.push(error); app.log.error(error); throw error })
  const make = options => signer.url(Reset, { email }, { stamp: 'a', ...options })
  const bodies = []
  const send = async url => bodies.push((await app.inject({ method: 'POST', url })).body)

  const used = make()
  for (const url of [used, used, make({ notBefore: new Date(NOW + 1) }), make({ method: 'GET' }), `${make()}&page=x`, make().replace('email=', 'email=A')]) await send(url)
  hash = 'b'
  await send(make())
  app.clock.now += HOUR
  for (const url of [make(), `${make()}&page=x`, make().replace('email=', 'email=A')]) await send(url)

  const dead = [{ email }, new Date(NOW + HOUR)]
  const none = [undefined, undefined]
  t.strictSame(errors.map(error => [error.code.slice(11), error.paramsOf(Reset), error.expiresAt]), [
    ['USED', ...dead], ['NOT_YET', ...dead], ['WRONG_METHOD', ...none], ['BAD_PARAM', ...none], ['INVALID', ...none],
    ['REVOKED', ...dead], ['EXPIRED', ...dead], ['EXPIRED', undefined, dead[1]], ['INVALID', ...none]
  ])
  t.strictSame([errors[0].paramsOf(Page), errors[0].paramsOf(continuation('Reset'))], none)
  t.notMatch([...lines, ...bodies, JSON.stringify(errors), inspect(errors, { showHidden: true, depth: 9, getters: true })].join(), 'private@')
})

t.test('so does one from verify, and one that loses a race', async t => {
  const Invite = continuation('Invite', { params, expiresIn: '1h' })
  const { error } = signerWith({ now: () => NOW + HOUR }).verify(Invite, signer.url(Invite, { email, page: 2 }))
  t.ok(error instanceof errorCodes.FST_CLAVIS_EXPIRED)
  t.strictSame([error.paramsOf(Invite).email, error.paramsOf(Invite).page.trust(), error.expiresAt], [email, 2, new Date(NOW + HOUR)])

  const Once = continuation('Once', { params, expiresIn: '1h', once: true })
  const app = serve(await appWith(t, { store: { isSpent: () => false, spend: () => false } }), Once, { errorHandler: lost => lost.paramsOf(Once) })
  t.strictSame((await app.inject({ method: 'POST', url: signer.url(Once, { email }) })).json(), { email })
})

t.test('roundExpiry with no expiry anywhere gets one warning at start-up', async t => {
  for (const [expiresIn, warnings] of [[undefined, 1], ['1h', 0]]) {
    const { lines, logger } = logs({ level: 'warn' })
    await (await appServing(t, continuation('Rounded', { roundExpiry: '1h' }), { expiresIn }, { logger })).ready()
    t.equal(lines.filter(line => /Rounded has \\"roundExpiry\\" but no expiry/.test(line)).length, warnings)
  }
})
