// Pairs of server processes under load, one beside the other.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createLoad } from './load.js'
import { interleave, median, report } from './measure.js'

const ROUNDS = 11

async function start (name, pipelined) {
  const child = fork(new URL('server.js', import.meta.url), [name])
  const [{ port, links }] = await once(child, 'message')
  return { child, load: await createLoad(port, links, pipelined) }
}

/** Two processes with the same code differ by a few in a hundred, so each comparison is made with several pairs. */
export async function compare (comparisons) {
  const rows = []
  for (const { names, pairs = 9, pipelined = 10 } of comparisons) {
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
}
