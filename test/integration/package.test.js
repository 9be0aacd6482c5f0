// Installs the package outside the checkout, as a user would.
import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { find, scratchFolder } from './programs.js'

t.setTimeout(900_000)

const { peerDependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(?:NODE_OPTIONS|_?TAP|npm_(?:package|lifecycle|config_local))/.test(name)))
const run = (cwd, program, ...args) => execFileSync(find(program), args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] })

// A copy of the sources with nothing built, so that both routes have to build, and dist/ here is left alone.
const source = scratchFolder(t)
for (const file of run('.', 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0').filter(existsSync)) cpSync(file, join(source, file))
run(source, 'git', 'init')
run(source, 'git', 'add', '.')
run(source, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false', 'commit', '-m', 'Sources')

// The plugin is not awaited and the route has a prefix, which is what asks most of Fastify's version.
const PROGRAM = `
  const Page = continuation('Page', { path: '/p/:id', params: { id: Type.Integer(), q: Type.Optional(Unsafe(Type.String())) } })
  let log = ''
  const app = Fastify({ logger: { stream: { write: line => { log += line } } } })
  app.register(clavis, { key: 'k'.repeat(32) })
  app.get('/v1' + Page.path, { schema: { continuation: Page } }, request => [request.continuation.id, request.continuation.q?.trust()])
  app.get('/', (request, reply) => reply.continueTo(Page, { id: 42, q: 'a b' }))
  app.listen({ host: '127.0.0.1', port: 0 }).then(async origin => {
    const response = await fetch(origin)
    const forged = await fetch(response.url.replace('/42', '/43'))
    console.log(await response.text(), forged.status, log.includes(response.url.slice(-32)))
    await app.close()
  })`
const IMPORTS = `
  import { Type } from '@sinclair/typebox'
  import Fastify from 'fastify'
  import clavis, { continuation, Id, Sealed, Unsafe } from 'fastify-clavis'`
const REQUIRES = `
  const { Type } = require('@sinclair/typebox')
  const Fastify = require('fastify')
  const clavis = require('fastify-clavis')
  const { continuation, Unsafe } = clavis`
// Each exported type must have a name that a user's own declaration files can refer to.
const EXPORTS = `
  export const Project = Id('Project', Type.Integer(), { key: (row: { id: number }) => row.id, load: id => ({ id }) })
  export const Paging = Unsafe(Type.Integer(), { default: 1 })
  export const Shared = continuation('Shared', { params: { Project, all: Type.Array(Sealed(Project)), Paging }, stamp: () => '' })`

function worksFrom (t, specifier, ...peers) {
  const app = join(scratchFolder(t), 'app')
  mkdirSync(app)
  const files = { 'package.json': '{}', 'app.mjs': IMPORTS + PROGRAM, 'app.cjs': REQUIRES + PROGRAM, 'typed.mts': IMPORTS + PROGRAM + EXPORTS, 'typed.cts': IMPORTS + PROGRAM + EXPORTS }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(app, name), text)
  run(app, 'npm', 'install', '--prefer-offline', specifier, ...peers, `@types/node@${devDependencies['@types/node']}`)
  run(app, 'node', join(process.cwd(), 'node_modules/typescript/bin/tsc'), '--strict', '--declaration', '--skipLibCheck', '--module', 'nodenext', '--types', 'node', 'typed.mts', 'typed.cts')

  for (const file of ['app.mjs', 'app.cjs', 'typed.mjs', 'typed.cjs']) t.equal(run(app, 'node', file), '[42,"a b"] 403 false\n', file)
  t.match(run(app, 'npx', '--no', 'clavis', 'keygen'), /^[0-9a-f]{128}\n$/)
  t.notOk(existsSync(join(app, 'node_modules/@fastify/cookie')), '@fastify/cookie is optional')
}

t.test('from a local git URL', { timeout: 600_000 }, async t => {
  worksFrom(t, `git+${pathToFileURL(source)}`)
})

t.test('from npm pack, beside the oldest peers that it allows', { timeout: 600_000 }, async t => {
  run(source, 'npm', 'ci', '--prefer-offline', '--ignore-scripts')
  const packed = run(source, 'npm', 'pack', '--silent').trim().split('\n').at(-1)
  worksFrom(t, join(source, packed), ...['fastify', '@sinclair/typebox'].map(name => `${name}@${peerDependencies[name].slice(1)}`))
})
