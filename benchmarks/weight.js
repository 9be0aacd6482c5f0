import { execFileSync } from 'node:child_process'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { median, report } from './measure.js'

const RUNS = 11
const LOADERS = { import: ['module', 'await import'], require: ['commonjs', 'require'] }

const rows = Object.entries(LOADERS).map(([name, [type, load]]) => {
  const program = `
    const start = performance.now()
    ${load}('fastify'); ${load}('@sinclair/typebox')
    const middle = performance.now()
    ${load}('fastify-clavis')
    console.log(JSON.stringify([middle - start, performance.now() - middle]))`
  const runs = Array.from({ length: RUNS }, () => JSON.parse(execFileSync(process.execPath, [`--input-type=${type}`, '--eval', program])))
  return [name, median(runs.map(([peers]) => peers)), median(runs.map(([, ours]) => ours)), median(runs.map(([peers, ours]) => ours / peers))]
})
report('Loading', ['By', 'Fastify and TypeBox, ms', 'Then this package, ms', 'Ratio'], rows)

const { outputFiles: [{ contents }] } = await build({ entryPoints: ['fastify-clavis/browser'], bundle: true, minify: true, format: 'esm', write: false })
report('The browser entry', ['Bundled and minified by esbuild', 'kB'], [['As it is', contents.length / 1000], ['Gzipped', gzipSync(contents).length / 1000]])
