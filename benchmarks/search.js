// npm run bench -- search. Looks for the dearest requests with the fuzzer's generators. Keep what it finds in stall.js.
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { json, KINDS, piece } from '../test/support/fuzz.js'
import { asJsonList, costOf, longest, targetFor } from './hostile.js'
import { report } from './measure.js'

const seed = 1
const isSendable = text => /^[!-~]+$/.test(text)
const noise = fc.sample(fc.array(piece, { minLength: 1, maxLength: 3 }).map(pieces => pieces.join('')).filter(isSendable), { seed, numRuns: 400 })
const items = ['0', '[]', '{}', '""', '[[]]', '{"":""}', 'null', ...fc.sample(json.filter(text => text.length < 20), { seed, numRuns: 5 })]
const texts = ['', '0', 'a', 'on', 'null', '~0', '%41', '2030-01-31', 'AA', 'e30', 'W10', '~0date:2030-01-31']
const REPAIRED = '&last=x\\u0026?a='

const found = []
async function attempt (label, { app }, url) {
  if ((await costOf(app, url, 3, 2)).ratio > 2.5) found.push([label, url.replace(/clavis=\w{39}/, 'clavis=T').slice(0, 48), (await costOf(app, url, 7, 8)).ratio])
}

const texty = await targetFor(Type.Array(Type.String()))
for (const unit of noise) for (const start of [`${texty.token}&`, `${texty.token}&open=`, `${texty.token}&fixed=`, 'clavis=']) await attempt('Noise', texty, longest(start, unit, REPAIRED))

for (const [place, [kind]] of KINDS.entries()) {
  for (const schema of [kind, Type.Array(kind), Type.Array(kind, { uniqueItems: true })]) {
    const target = await targetFor(schema)
    const label = `${schema === kind ? 'Kind' : 'List of kind'} ${place}`
    const start = `${target.token}&open=`
    for (const text of texts) {
      await attempt(label, target, longest(start, `${text},`, text + REPAIRED))
      await attempt(label, target, longest(start, `${text}&open=`, text + REPAIRED))
    }
    for (const item of items) await attempt(label, target, longest(start, `${item},`, REPAIRED, asJsonList))
    await attempt(label, target, longest(start, '9', REPAIRED))
  }
}
report('The dearest requests', ['Schema', 'Request', 'Times a plain route'], found.sort((a, b) => b[2] - a[2]).slice(0, 40))
