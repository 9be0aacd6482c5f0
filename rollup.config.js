// Joins what tsc wrote into one file for each layer, as ES modules and as CommonJS. Node takes about a millisecond to load
// each ES module, and nothing is minified or dropped, so the package reads as lib/ does.
import { rmSync, writeFileSync } from 'node:fs'

const ENTRIES = ['index', 'core', 'browser']

const build = (entries, output) => ({
  input: Object.fromEntries(entries.map(name => [name, `dist/tsc/lib/${name}.js`])),
  external: id => !/^(?:\.|\/|[a-z]:\\|dist\/)/i.test(id),
  treeshake: false,
  output: {
    ...output,
    manualChunks: id => /(declaring|signing)[\\/](?!inspect)[^]*\.js$/.exec(id.slice(import.meta.dirname.length))?.[1],
    chunkFileNames: output.entryFileNames,
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    generatedCode: 'es2015'
  }
})

/** Both formats share one set of declarations, so a project that uses both sees one `fastify-clavis`. */
const declarations = {
  name: 'declarations',
  writeBundle () {
    writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n')
    for (const name of ENTRIES) {
      const from = `'../types/lib/${name}.js'`
      writeFileSync(`dist/lib/${name}.d.ts`, `export * from ${from}\n${name === 'index' ? `export { clavis as default } from ${from}\n` : ''}`)
    }
    rmSync('dist/tsc', { recursive: true })
  }
}

export default [
  build([...ENTRIES, 'cli'], { format: 'es', dir: 'dist/lib', entryFileNames: '[name].js' }),
  { ...build(ENTRIES, { format: 'cjs', dir: 'dist/cjs', entryFileNames: '[name].cjs', exports: 'named', esModule: true, interop: 'default' }), plugins: [declarations] }
]
