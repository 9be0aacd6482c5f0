import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { errorCodes } from 'fastify-clavis'
import t from 'tap'
import { compileSamples, PAGES, read, RECIPE_PAGES } from './support/manual.js'

const env = { PATH: process.env.PATH, PORT: '0' }
const samples = compileSamples(t, 'manual', PAGES.filter(page => !RECIPE_PAGES.includes(page)))

t.test("the README's program is JavaScript too, and serves a signed redirect with no key to set up", async t => {
  const program = spawn(process.execPath, ['--input-type=module', '--eval', read(`${samples[0].file}.ts`)], { env, stdio: ['ignore', 'pipe', 'inherit'] })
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

t.test('the reference names every error code, and every link between pages leads somewhere', async t => {
  t.strictSame(Object.keys(errorCodes).filter(code => !read('docs/api.md').includes(`\`${code.replace('FST_CLAVIS_', '')}\``)), [])
  const anchorsOf = page => Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) => title.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-'))
  const broken = PAGES.flatMap(page => Array.from(read(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)).filter(([, file, anchor]) => {
    const target = file === '' ? page : join(dirname(page), file)
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor))
  }).map(([link]) => `${page}: ${link}`))
  t.strictSame(broken, [])
})
