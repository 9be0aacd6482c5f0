import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createLoad } from './load.js'
import { interleave, median, report } from './measure.js'

// Two processes with the same code differ by a few in a hundred, so each comparison is made with several pairs.
const PAIRS = 9
const ROUNDS = 11
const COMPARISONS = [
  ['verified', 'plain'], ['verified', 'signed'], ['plain, with the plugin', 'plain'], ['plain, with the plugin not awaited', 'plain'],
  ['plain', 'plain'], ['1,000 routes', '10 routes'], ['bound', 'verified'], ['sealed', 'verified'], ['single-use', 'verified']
]

async function start (name) {
  const child = fork(new URL('server.js', import.meta.url), [name])
  const [{ port, links }] = await once(child, 'message')
  return { child, load: await createLoad(port, links) }
}

const rows = []
for (const names of COMPARISONS) {
  const runs = []
  for (let pair = 0; pair < PAIRS; pair++) {
    const [a, b] = await Promise.all(names.map(start))
    const { of, ratio } = await interleave({ a: a.load, b: b.load }, ROUNDS, 5)
    runs.push({ rate: of('a'), ratio: ratio('a', 'b') })
    a.child.disconnect()
    b.child.disconnect()
  }
  const ratios = runs.map(run => run.ratio)
  rows.push([...names, median(ratios), Math.min(...ratios), Math.max(...ratios), median(runs.map(run => run.rate))])
}
report('Over HTTP', ['Route', 'Beside', 'Ratio', 'Lowest pair', 'Highest pair', 'Requests a second'], rows)
