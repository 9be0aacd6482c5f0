// The manual's samples, as programs.
import { spawnSync } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

export const PAGES = ['README.md', 'SECURITY.md', 'CONTRIBUTING.md', ...readdirSync('docs').map(name => `docs/${name}`)]
/** Each sample of these is run by recipes.test.js. */
export const RECIPE_PAGES = ['docs/recipes.md', 'docs/testing.md', 'docs/logs.md']
export const read = page => readFileSync(page, 'utf8')

/** Compiles each TypeScript sample of these pages. One that has no imports goes on from its page's first. */
export function compileSamples (t, name, pages) {
  // Inside the package, so that its name and its dependencies resolve.
  const folder = `dist/samples-of-${name}`
  mkdirSync(folder, { recursive: true })
  t.teardown(() => rmSync(folder, { recursive: true }))

  const samples = pages.flatMap(page => {
    const blocks = Array.from(read(page).matchAll(/^```ts\n(.*?)^```/gms))
    return blocks.map(({ 1: code, index: at }, place) => {
      const file = join(folder, `${page.replace(/\W/g, '-')}-${place}`)
      writeFileSync(`${file}.ts`, code.startsWith('import') ? code : blocks[0][1] + code)
      return { file, heading: read(page).slice(0, at).match(/^#+ .*/gm).at(-1).replace(/^#+ /, '') }
    })
  })
  const flags = '--ignoreConfig --strict --skipLibCheck --target es2023 --module nodenext --types node'.split(' ')
  const { status, stdout } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags, ...samples.map(({ file }) => `${file}.ts`)], { env: {}, encoding: 'utf8' })
  t.strictSame([status, stdout], [0, ''], 'every sample compiles')
  return samples
}
