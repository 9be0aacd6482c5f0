import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createLoad } from './load.js'
import { interleave, median, report } from './measure.js'

// Two processes with the same code differ by a few in a hundred, so each comparison is made with several pairs.
const PAIRS = 9
const ROUNDS = 11
const PIPELINED = 10
const COMPARISONS = [
  { names: ['verified', 'plain'], pairs: 31 },
  { names: ['verified', 'plain'], pipelined: 1 },
  { names: ['verified', 'signed'], pairs: 15 },
  { names: ['plain, with the plugin', 'plain'], pairs: 15 },
  { names: ['plain, with the plugin not awaited', 'plain'], pairs: 15 },
  { names: ['plain', 'plain'] },
  { names: ['1,000 routes', '10 routes'], pairs: 15 },
  { names: ['bound', 'verified'] },
  { names: ['sealed', 'verified'] },
  { names: ['single-use', 'verified'] }
]

async function start (name, pipelined) {
  const child = fork(new URL('server.js', import.meta.url), [name])
  const [{ port, links }] = await once(child, 'message')
  return { child, load: await createLoad(port, links, pipelined) }
}

const rows = []
for (const { names, pairs = PAIRS, pipelined = PIPELINED } of COMPARISONS) {
  const runs = []
  for (let pair = 0; pair < pairs; pair++) {
    const [a, b] = await Promise.all(names.map(name => start(name, pipelined)))
    const { of, ratio } = await interleave({ a: a.load, b: b.load }, ROUNDS, 5)
    runs.push({ rate: of('a'), ratio: ratio('a', 'b') })
    a.child.disconnect()
    b.child.disconnect()
  }
  const ratios = runs.map(run => run.ratio)
  rows.push([...names, String(pipelined), String(pairs), median(ratios), Math.min(...ratios), Math.max(...ratios), median(runs.map(run => run.rate))])
}
report('Over HTTP', ['Route', 'Beside', 'Pipelined', 'Pairs', 'Ratio', 'Lowest pair', 'Highest pair', 'Requests a second'], rows)
