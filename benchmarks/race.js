// Every library, taking turns in one process. It sends its figures to peers.js.
import assert from 'node:assert'
import { finished, flat, interleave, timePer } from './measure.js'
import { CONTENDERS, ShowProject, signer, valuesAt } from './work.js'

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
const figuresOf = (name, ours) => [of(name), ratio(name, `fastify-clavis ${ours}`)]
process.send({
  libraries: Object.fromEntries(Object.keys(CONTENDERS).map(name => [name, ['sign', 'verify'].flatMap(job => figuresOf(`${name} ${job}`, job))])),
  forgeries: Object.fromEntries(Object.keys(forgeries).map(name => [name, figuresOf(name, 'verify')]))
})
