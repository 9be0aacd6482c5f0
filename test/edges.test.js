// The edges of reading and writing: odd characters, lengths and callers.
import assert from 'node:assert'
import { execFileSync } from 'node:child_process'
import { Type } from '@sinclair/typebox'
import { Value } from '@sinclair/typebox/value'
import fc from 'fast-check'
import { continuation, Unsafe, withUnsafe } from 'fastify-clavis'
import t from 'tap'
import { appWith, ARGS, KEY, NOW, pageOf, serve, ShowProject, signer, signerWith, tokenOf, verdict, visit } from './support/app.js'
import { holds } from './support/arbitraries.js'
import { tokenFor } from './support/reference.js'

const Text = Type.String()

t.test('a link is read alike with and without a stray pair before its own', async t => {
  const word = fc.constantFrom('a', 'files', '7', 'a b', 'é', 'a/b', '100%', 'x,y', 'clavis=')
  const piece = fc.constantFrom(...'/?&=#%+.a0F \0é\ud800', '', '%41', '%ff', '%2F', '%5cu0026', '/files', '&a=', '&ab=', '&clavis=')
  const edit = fc.tuple(fc.noBias(fc.nat(999)), fc.nat(2), piece)
  const params = first => ({ [first]: Text, a: Type.Optional(Text), ab: Type.Optional(Unsafe(Text)), 'é é': Type.Optional(Text) })
  const pages = ['/files/:id', '/:id/files', '/files/é/:id/', '/files/*', '/*', '/'].map(path => {
    const first = path.endsWith('*') ? '*' : 'id'
    return { first, Page: continuation('Page', { path, params: params(first), expiresIn: '1h' }) }
  })
  const signers = ['', '/files', 'https://example.com', 'https://example.com/files'].map(baseUrl => signerWith({ baseUrl }))
  const outcomes = new Set()

  await holds(t, fc.property(
    fc.constantFrom(...pages), fc.constantFrom(...signers), fc.constantFrom(...signers), word,
    fc.record({ a: word, ab: word, 'é é': word }, { requiredKeys: [] }), fc.array(edit, { maxLength: 2 }),
    ({ first, Page }, maker, reader, value, others, edits) => {
      let link = maker.url(Page, { [first]: value, ...others })
      for (const [place, length, added] of edits) link = link.split('').toSpliced(place % link.length, length, added).join('')
      const outcome = verdict(Page, link, {}, reader)
      assert.deepStrictEqual(outcome, verdict(Page, link.replace('?', '?stray&'), {}, reader), link)
      outcomes.add(typeof outcome === 'string' ? outcome : 'values')
    }), 20_000)
  t.strictSame([...outcomes].sort(), ['BAD_PARAM', 'INVALID', 'MALFORMED', 'UNKNOWN_KEY', 'UNSIGNED', 'values'])
})

t.test('a token has one spelling: no other character passes in any place', async t => {
  const link = signer.url(ShowProject, ARGS, { method: 'GET' })
  const characters = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code))
  const passing = []
  for (let at = link.length - tokenOf(link).length; at < link.length; at++) {
    const twins = [0x80, 0x100, 0xd800].map(high => String.fromCharCode(high + link.charCodeAt(at)))
    for (const character of [...characters, ...twins]) {
      if (signer.verify(ShowProject, link.slice(0, at) + character + link.slice(at + 1), { method: 'GET' }).ok) passing.push(character)
    }
  }
  t.equal(passing.join(''), tokenOf(link))
})

t.test('a misspelt signature does not stand for a byte with every bit set', async t => {
  const links = Array.from({ length: 200 }, (_, project) => signer.url(ShowProject, { ...ARGS, project }))
  const link = links.find(one => /ff(?:..){0,15}$/.test(one))
  t.strictSame(['fz', 'FF', 'éé'].map(wrong => verdict(ShowProject, link.replace(/ff(?=(?:..){0,15}$)/, wrong))), Array(3).fill('MALFORMED'))
})

t.test('a value is not put together from the path and the query', async t => {
  const Page = pageOf(Text, { path: '/page/:value' })
  t.equal(verdict(Page, signer.url(Page, { value: 'a,b' }).replace('a,b?', 'a?value=b&')), 'MALFORMED')
})

t.test('a misspelt expiry does not stand for the one with every bit set', async t => {
  const link = signer.url(ShowProject, ARGS, { expiresAt: new Date(0xffffffff * 1000) })
  t.equal(verdict(ShowProject, link.replace('0ffffffff', '0fffgffff')), 'MALFORMED')
})

t.test('an integer of any length is read exactly, or refused', async t => {
  const Page = pageOf(Type.Integer())
  const read = value => verdict(Page, signer.url(pageOf(Text), { value }))
  t.strictSame(['0', '-1', '999999999999999', '9007199254740991'].map(read), [0, -1, 999999999999999, 9007199254740991].map(value => ({ value })))
  t.strictSame(['', '1/', '1:', ' 1', '9007199254740993'].map(read), Array(5).fill('BAD_PARAM'))
})

t.test('a path must have each of its values, and end in a question mark', async t => {
  const Page = pageOf(Unsafe(Text), { path: '/page/:value' })
  const link = signer.url(Page, { value: 'a' })
  const damaged = [link.replace('/a?', '/?'), link.replace('?', '#'), link.replace('?', '&')]
  t.strictSame(damaged.map(url => verdict(Page, url)), ['INVALID', 'UNSIGNED', 'UNSIGNED'])
})

t.test('any expiry is written in hex and read back', t => holds(t,
  fc.property(fc.integer({ min: NOW / 1000 + 1, max: 16 ** 9 - 1 }), seconds => {
    const expiresAt = new Date(seconds * 1000)
    const link = signer.url(ShowProject, ARGS, { expiresAt })
    assert.equal(tokenOf(link).slice(7, 16), seconds.toString(16).padStart(9, '0'))
    assert.deepStrictEqual(signer.verify(ShowProject, link).expiresAt, expiresAt)
  }), 2000))

t.test('an integer is spelled as String spells it', t => holds(t,
  fc.property(fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.nat(9).chain(power => fc.nat(2).map(step => 10 ** power + step - 1))), value => {
    assert.equal(/value=([^&]*)/.exec(signer.url(pageOf(Type.Integer()), { value }))[1], String(value))
  }), 2000))

t.test('an integer or a string passes, both ways, exactly where TypeBox says so', t => {
  const small = fc.integer({ min: -3, max: 6 })
  const some = keywords => fc.record(keywords, { requiredKeys: [] })
  const cases = fc.oneof(
    fc.tuple(some({ minimum: small, maximum: small, exclusiveMinimum: small, exclusiveMaximum: small, multipleOf: fc.constant(2), title: fc.constant('A') }).map(Type.Integer), fc.oneof(small, fc.constant(1.5))),
    fc.tuple(some({ minLength: fc.nat(3), maxLength: fc.nat(3), pattern: fc.constant('^a'), title: fc.constant('A') }).map(Type.String), fc.string({ unit: fc.constantFrom('a', 'b'), maxLength: 4 })))
  return holds(t, fc.property(cases, ([schema, value]) => {
    const Page = pageOf(schema)
    const link = signer.url(pageOf(schema.type === 'string' ? Text : Type.Number()), { value })
    const fits = Value.Check(schema, value)
    assert.deepStrictEqual(verdict(Page, link), fits ? { value } : 'BAD_PARAM')
    if (fits) assert.equal(signer.url(Page, { value }), link)
    else assert.throws(() => signer.url(Page, { value }), { code: 'FST_CLAVIS_BAD_ARGUMENT' })
    assert.throws(() => signer.url(Page, { value: typeof value === 'string' ? value.length : String(value) }), { code: 'FST_CLAVIS_BAD_ARGUMENT' })
  }), 5000)
})

t.test('a link of any length is whole, and keeps nothing of a longer one before it', async t => {
  const roomy = signerWith({ maxLength: 200_000 })
  const Page = pageOf(Text)
  const wrong = []
  const lengths = [0, 2650, 8030].flatMap(first => Array.from({ length: first === 0 ? 1100 : 180 }, (_, step) => first + step))
  for (const value of lengths.reverse().flatMap(length => ['a'.repeat(length), '€'.repeat(length)])) {
    const link = roomy.url(Page, { value })
    const read = url => verdict(Page, url, {}, roomy)
    const isWhole = link === `/page?value=${encodeURIComponent(value)}&clavis=${tokenFor(KEY, 'Page', [['value', 'p', value]])}` && read(link).value === value
    if (!isWhole || read(link.slice(0, -1)) !== 'MALFORMED' || read(link.slice(0, -42)) !== 'UNSIGNED') wrong.push(`${value[0]} × ${value.length}`)
  }
  t.strictSame(wrong, [])

  const context = '€'.repeat(20_000)
  const bound = roomy.url(Page, { value: 'a' }, { context })
  t.strictSame([context, `${context.slice(1)}₭`].map(context => verdict(Page, bound, { context }, roomy)), [{ value: 'a' }, 'INVALID'])
})

t.test('a link that ends in a value takes nothing from a longer one before it', async t => {
  const outcomes = ['é'.repeat(4) + 'a'.repeat(8188), '/page?value=a'].map(url => verdict(pageOf(Text), url))
  t.strictSame(outcomes, ['UNSIGNED', 'UNSIGNED'])
})

t.test('a long value may stand before any other piece of a link', async t => {
  const roomy = signerWith({ maxLength: 200_000 })
  const long = 'n'.repeat(70)
  const Page = continuation('Page', { params: { a: Text, b: Text, [long]: Text, z: Text } })
  const Open = continuation('Page', { params: { a: Unsafe(Text), [long]: Unsafe(Text) }, signed: false })
  const Dated = pageOf(Text, { expiresIn: '1h' })
  const wrong = []
  for (const length of [250, 8000].flatMap(first => Array.from({ length: 150 }, (_, step) => first + step))) {
    const a = 'a'.repeat(length)
    const values = { a, b: 'b'.repeat(70), [long]: 'é', z: 'z'.repeat(length * 2) }
    const token = tokenFor(KEY, 'Page', Object.entries(values).map(([name, text]) => [name, 'p', text]))
    const isWhole = roomy.url(Page, values) === `/page?${new URLSearchParams(values)}&clavis=${token}` &&
      roomy.url(Open, { a, [long]: '' }) === `/page?a=${a}&${long}=` &&
      verdict(Dated, roomy.url(Dated, { value: a }, { method: 'GET', context: a }), { method: 'GET', context: a }, roomy).value === a
    if (!isWhole) wrong.push(length)
  }
  t.strictSame(wrong, [])
})

t.test('links are still whole once the engine has optimised their code', async t => {
  // In a process of its own, since counting coverage changes what is optimised.
  t.equal(execFileSync(process.execPath, ['test/support/hot.js', '50000'], { env: { NODE_V8_COVERAGE: '' }, encoding: 'utf8' }), '50000')
})

t.test("the app's own functions may make and verify links in the middle of another", async t => {
  const Other = continuation('Other', { params: { text: Text } })
  let quiet = true
  const meddle = result => {
    if (quiet) return result
    quiet = true
    assert(app.clavis.verify(Other, app.clavis.url(Other, { text: 'z'.repeat(200) }, { context: 'other' }), { context: 'other' }).ok)
    quiet = false
    return result
  }
  const Page = continuation('Page', {
    path: '/page/:first',
    params: { first: Text, second: Type.Transform(Text).Decode(meddle).Encode(meddle), third: Text },
    expiresIn: '1h',
    stamp: () => meddle('stamp')
  })
  const app = serve(await appWith(t, { now: () => meddle(NOW), context: () => meddle('session') }), Page)
  const values = { first: 'a', second: 'b', third: 'c' }
  const undisturbed = app.clavis.url(Page, values, { stamp: 'stamp', context: 'session' })

  quiet = false
  const options = { get stamp () { return meddle('stamp') }, get context () { return meddle('session') }, get baseUrl () { return meddle('') } }
  t.equal(app.clavis.url(Page, { ...values, get first () { return meddle('a') } }, options), undisturbed)
  t.strictSame(await visit(app, undisturbed), values)
})

t.test('arguments may come in any order, or from the getters of a class', async t => {
  class Row {
    get project () { return 42 }
    get customers () { return [7] }
  }
  const link = signer.url(ShowProject, ARGS)
  t.strictSame([signer.url(ShowProject, { customers: [7], project: 42 }), signer.url(ShowProject, new Row())], [link, link])
})

t.test('withUnsafe keeps the slashes inside a wildcard, and escapes a first one', async t => {
  const Files = continuation('Files', { path: '/*', params: { '*': Unsafe(Text) } })
  const link = signer.url(Files, { '*': 'a' })
  t.equal(withUnsafe(Files, link, { '*': 'b c/d' }), link.replace('/a', '/b%20c/d'))
  t.equal(withUnsafe(Files, link, { '*': '/example.com' }), link.replace('/a', '/%2Fexample.com'))
})

t.test("a path value that a route's own hook has spoilt is refused", async t => {
  const Page = pageOf(Text, { path: '/page/:value' })
  const onRequest = async request => { request.params.value = JSON.parse(request.headers['x-value']) }
  const app = serve(await appWith(t), Page, { onRequest })
  const link = signer.url(Page, { value: '\ufffd' })
  const outcomes = await Promise.all(['"\\ufffd"', '"\\ud800"', '7'].map(value => visit(app, link, { headers: { 'x-value': value } })))
  t.strictSame(outcomes, [{ value: '\ufffd' }, 'INVALID', 'INVALID'])
})

t.test('a getter on request.params that verifies another link gets no forged one accepted', async t => {
  const Page = pageOf(Text, { path: '/page/:value' })
  const [genuine, other] = ['a', 'b'].map(value => signer.url(Page, { value }))
  const app = await appWith(t)
  const onRequest = async request => {
    const { value } = request.params
    Object.defineProperty(request.params, 'value', { get: () => app.clavis.verify(Page, genuine).ok && value })
  }
  serve(app, Page, { onRequest })
  t.strictSame([await visit(app, genuine.slice(0, -32) + '0'.repeat(32)), await visit(app, other)], ['INVALID', { value: 'b' }])
})

t.test('escapes are decoded exactly where decodeURIComponent decodes them', t => {
  const Open = pageOf(Unsafe(Text), { signed: false })
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc1, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5, 0xf8), fc.integer({ min: 0x80, max: 0xbf }))
  const escapes = fc.array(byte, { minLength: 1, maxLength: 4 }).map(bytes => bytes.map(one => `%${one.toString(16).padStart(2, '0')}`).join(''))
  const piece = fc.oneof({ arbitrary: escapes, weight: 4 }, fc.constantFrom('%', '%4', '%g0', '%é0', '%4é', 'a', 'é'), fc.string({ unit: 'binary', maxLength: 1 }).map(encodeURIComponent))
  return holds(t, fc.property(fc.array(piece, { maxLength: 2 }), pieces => {
    let expected = 'BAD_PARAM'
    try { expected = { value: decodeURIComponent(pieces.join('')) } } catch {}
    assert.deepStrictEqual(verdict(Open, `/page?value=${pieces.join('')}`), expected)
  }), 30_000)
})

t.test('a day is read exactly where the calendar has it', async t => {
  const Open = pageOf(Unsafe(Type.Date()), { signed: false })
  const wrong = []
  for (const year of ['0000', '1900', '2000', '2023', '2024', '2100', '+012000', '+012100', '-000004', '-000100', '-000400']) {
    for (let month = 0; month <= 13; month++) {
      for (const day of [0, 1, 28, 29, 30, 31, 32]) {
        const text = [year, ...[month, day].map(part => String(part).padStart(2, '0'))].join('-')
        if ((verdict(Open, `/page?value=${encodeURIComponent(text)}`) !== 'BAD_PARAM') !== (new Date(text).getUTCDate() === day)) wrong.push(text)
      }
    }
  }
  t.strictSame(wrong, [])
})

t.test("a tracker's ? after an unsafe value is repaired, unless the query is very long", async t => {
  const Open = continuation('Open', { params: { q: Unsafe(Text), page: Unsafe(Type.Integer()) }, signed: false })
  t.strictSame([4000, 4100].map(length => verdict(Open, `/open?q=${'a'.repeat(length)}&page=2?utm=1`).page), [2, undefined])
})

t.test("a tracker's ? is repaired, unless the query has more than a hundred", async t => {
  const Open = continuation('Open', { params: { page: Unsafe(Type.Integer()) }, signed: false })
  t.strictSame([100, 101].map(count => verdict(Open, `/open?page=2${'?utm=1'.repeat(count)}`).page), [2, undefined])
})
