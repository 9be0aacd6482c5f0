import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { errorCodes } from 'fastify-clavis'
import t from 'tap'

const PAGES = ['README.md', 'SECURITY.md', 'CONTRIBUTING.md', ...readdirSync('docs').map(name => `docs/${name}`)]
const read = page => readFileSync(page, 'utf8')
const env = { PATH: process.env.PATH, PORT: '0' }

// Inside the package, so that its name and its dependencies resolve.
const FOLDER = 'dist/samples'
mkdirSync(FOLDER, { recursive: true })
t.teardown(() => rmSync(FOLDER, { recursive: true }))

const samples = PAGES.flatMap(page => {
  const blocks = Array.from(read(page).matchAll(/^```ts\n(.*?)^```/gms), ([, code]) => code)
  return blocks.map((code, index) => {
    const file = join(FOLDER, `${page.replace(/\W/g, '-')}-${index}`)
    writeFileSync(`${file}.ts`, code.startsWith('import') ? code : blocks[0] + code)
    return { file, code }
  })
})

t.test('every TypeScript sample compiles', async t => {
  const flags = '--ignoreConfig --strict --skipLibCheck --target es2023 --module nodenext --types node'.split(' ')
  const { status, stdout } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags, ...samples.map(({ file }) => `${file}.ts`)], { env, encoding: 'utf8' })
  t.strictSame([status, stdout], [0, ''])
  t.ok(samples.length > 10)
})

t.test("the README's program serves a signed redirect, with no key to set up", async t => {
  const program = spawn(process.execPath, [`${samples[0].file}.js`], { env, stdio: ['ignore', 'pipe', 'inherit'] })
  t.teardown(() => program.kill() && once(program, 'exit'))
  const origin = await new Promise(resolve => createInterface(program.stdout).on('line', line => {
    const address = /http:\/\/127\.0\.0\.1:\d+/.exec(line)
    if (address) resolve(address[0])
  }))
  const landing = await fetch(origin)
  t.strictSame(await landing.json(), { project: 42, page: 1 })
  t.strictSame(await (await fetch(`${landing.url}&page=7`)).json(), { project: 42, page: 7 })
  t.equal((await fetch(landing.url.replace('/42', '/43'))).status, 403)
})

t.test('the recipe for testing passes', async t => {
  const { file } = samples.find(({ code }) => code.includes('node:assert'))
  t.doesNotThrow(() => execFileSync(process.execPath, [`${file}.js`], { env }))
})

t.test('the reference names every error code, and every link between pages leads somewhere', async t => {
  t.strictSame(Object.keys(errorCodes).filter(code => !read('docs/api.md').includes(`\`${code.replace('FST_CLAVIS_', '')}\``)), [])
  const anchorsOf = page => Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) => title.toLowerCase().replace(/[^\w ]/g, '').replaceAll(' ', '-'))
  const broken = PAGES.flatMap(page => Array.from(read(page).matchAll(/\]\(([\w./]*)(?:#([\w-]+))?\)/g)).filter(([, file, anchor]) => {
    const target = file === '' ? page : join(dirname(page), file)
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor))
  }).map(([link]) => `${page}: ${link}`))
  t.strictSame(broken, [])
})
