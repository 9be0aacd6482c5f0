import { execFileSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { interleave, report } from './measure.js'

// Inside the package, so that its name resolves.
const FOLDER = 'dist/benchmark'
const repeat = write => Array.from({ length: 200 }, (_, n) => write(n)).join('\n')
const START = "import Fastify from 'fastify'\nimport { Type } from '@sinclair/typebox'\nconst app = Fastify()\n"

const APPS = {
  '200 continuations': `${START}import { continuation, Id, Unsafe } from 'fastify-clavis'\n${repeat(n => `
    const Id${n} = Id('Entity${n}', Type.Integer())
    const Page${n} = continuation('Page${n}', {
      path: '/p${n}/:id${n}',
      params: { id${n}: Id${n}, others: Type.Array(Id${n}), tab: Type.Optional(Type.String()), page: Unsafe(Type.Integer(), { default: 1 }) }
    })
    app.get(Page${n}.path, { schema: { continuation: Page${n} } }, (request, reply) =>
      reply.urlFor(Page${n}, { id${n}: request.continuation.id${n}, others: [], page: request.continuation.page }))`)}`,
  '200 plain routes': START + repeat(n => `
    const query${n} = Type.Object({ id${n}: Type.Integer(), others: Type.Array(Type.Integer()), tab: Type.Optional(Type.String()), page: Type.Integer() })
    app.get<{ Querystring: typeof query${n}.static }>('/p${n}', { schema: { querystring: query${n} } }, request => String(request.query.id${n}))`)
}

mkdirSync(FOLDER, { recursive: true })
const { of } = await interleave(Object.fromEntries(Object.entries(APPS).map(([name, source], index) => {
  const file = `${FOLDER}/app-${index}.ts`
  writeFileSync(file, source)
  return [name, () => {
    const start = performance.now()
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', file], { stdio: 'inherit' })
    return (performance.now() - start) / 1000
  }]
})), 3, 0)
rmSync(FOLDER, { recursive: true })
report('Type checking', ['App', 'tsc, seconds'], Object.keys(APPS).map(name => [name, of(name)]))
