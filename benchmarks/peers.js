import assert from 'node:assert'
import { finished, flat, interleave, report, timePer } from './measure.js'
import { CONTENDERS, ShowProject, signer, valuesAt } from './work.js'

// Enough for each round to pay for collecting its own garbage.
const values = Array.from({ length: 30_000 }, (_, index) => valuesAt(index))
const contenders = {}
for (const [name, { sign, verify }] of Object.entries(CONTENDERS)) {
  const links = values.map(one => flat(sign(one)))
  assert.deepStrictEqual(links.map(link => verify(link)), values, name)
  contenders[`${name} sign`] = timePer(values, one => finished(sign(one)))
  contenders[`${name} verify`] = timePer(links, verify)
}

const forgeries = {
  'An edited value': link => link.replace('customer=', 'customer=1'),
  'An edited signature': link => link.slice(0, -1) + (link.endsWith('0') ? '1' : '0')
}
for (const [name, forge] of Object.entries(forgeries)) {
  const links = values.map(one => flat(forge(signer.url(ShowProject, one))))
  contenders[name] = timePer(links, link => signer.verify(ShowProject, link).error.code === 'FST_CLAVIS_INVALID')
}

const { of, ratio } = await interleave(contenders, 15, 2)
report('Signing and verifying', ['Library', 'Sign, µs', 'Times ours', 'Verify, µs', 'Times ours'], Object.keys(CONTENDERS).map(name => [
  name, ...['sign', 'verify'].flatMap(job => [of(`${name} ${job}`), ratio(`${name} ${job}`, `fastify-clavis ${job}`)])
]))
report('Refusing a forged link', ['Forgery', 'µs', 'Times a genuine link'], Object.keys(forgeries).map(name => [
  name, of(name), ratio(name, 'fastify-clavis verify')
]))
