import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import clavis, { continuation, Sealed, Unsafe } from 'fastify-clavis'
import { jsonSchemaTransform, serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import T from 'typebox'
import { parse } from 'yaml'
import * as z from 'zod'
import { appWith, ARGS, echo, KEY, pageOf, serve, ShowProject, signer, visit } from './support/app.js'

const Int = Type.Integer()
const TOKEN = { in: 'query', name: 'clavis', required: true, schema: { type: 'string' }, description: /token/ }

async function documentOf (t, add, options = { openapi: {} }) {
  const app = await (await appWith(t)).register(swagger, options)
  await add(app).ready()
  return { app, paths: app.swagger().paths }
}

t.test('parameters and the token appear, described, whichever plugin came first', async t => {
  const swaggerFirst = await (await Fastify().register(swagger, { openapi: {} })).register(clavis, { key: KEY })
  await serve(swaggerFirst, ShowProject).ready()
  for (const paths of [swaggerFirst.swagger().paths, (await documentOf(t, app => serve(app, ShowProject))).paths]) {
    t.match(paths['/projects/{project}'].get.parameters, {
      length: 4,
      ...[
        { in: 'query', name: 'customers', required: true, schema: { type: 'string' }, description: /^Protected.*joined by commas/ },
        { in: 'query', name: 'page', required: false, schema: { type: 'integer', minimum: 1, default: 1 }, description: /^Unsafe/ },
        TOKEN,
        { in: 'path', name: 'project', required: true, schema: { type: 'integer' }, description: /^Protected/ }
      ]
    })
  }
})

t.test('each value is shown as it looks on the wire', async t => {
  const cases = [
    [Sealed(Type.Integer({ minimum: 1, default: 2, description: 'Mine.' })), { type: 'string' }, /^Sealed.* Mine\.$/],
    [Type.String({ format: 'uuid' }), { type: 'string', format: 'uuid' }], [Type.Boolean(), { type: 'boolean' }], [Type.Null(), { type: 'string' }],
    [Type.Literal('a'), { type: 'string', enum: ['a'] }], [Type.Enum({ a: 1, b: 2 }), { type: 'number', enum: [1, 2] }],
    [Type.Union([Int, Type.String()]), { type: 'string' }], [Type.BigInt({ minimum: 1n }), { type: 'string', pattern: '^-?[0-9]+$' }],
    [Unsafe(Type.Date(), { default: new Date(0) }), { type: 'string', format: 'date-time', default: '1970-01-01T00:00:00.000Z' }],
    [Type.Uint8Array(), { type: 'string' }, /Bytes in base64url/], [Type.Object({ a: Int }), { type: 'string' }, /JSON in base64url/],
    [z.int().min(1).max(9).default(2).describe('Mine.'), { type: 'integer', minimum: 1, maximum: 9, default: 2 }, /^Protected.* Mine\.$/], [z.enum(['a', 'b']), { type: 'string', enum: ['a', 'b'] }],
    [T.String({ pattern: /a/ }), { type: 'string', pattern: 'a' }], [T.Integer({ minimum: 1n }), { type: 'integer', minimum: 1 }],
    [Unsafe(Type.Array(Int), { default: [] }), { type: 'array', items: { type: 'integer' } }]
  ]
  for (const [schema, wire, description = /./] of cases) {
    const { paths } = await documentOf(t, app => serve(app, pageOf(schema)))
    t.strictSame(JSON.parse(JSON.stringify(paths['/page'].get.parameters[0].schema)), wire)
    t.match(paths['/page'].get.parameters[0].description, description)
  }
  t.equal((await documentOf(t, app => serve(app, continuation('Open', { signed: false })))).paths['/open'].get.parameters, undefined)
})

t.test("the route's own schemas stay as they were, in the document and at run time", async t => {
  const own = () => ({ body: Type.Object({ name: Type.String() }), response: { 200: Type.Object({ arrival: Int }) }, querystring: Type.Object({ lang: Type.String() }) })
  const schema = { continuation: ShowProject, ...own() }
  const { app, paths } = await documentOf(t, app => app.post(ShowProject.path, { schema }, echo).post('/plain', { schema: own() }, echo))
  const { parameters, ...rest } = paths['/projects/{project}'].post
  t.strictSame({ ...paths['/plain'].post, parameters }, { ...rest, parameters })
  t.strictSame(parameters.map(({ name, required }) => [name, required]), [['lang', true], ['customers', true], ['page', false], ['clavis', true], ['project', true]])
  t.strictSame(Object.keys(schema.querystring.properties), ['lang'])
  const link = signer.url(ShowProject, ARGS)
  t.match(await visit(app, `${link}&lang=en`, { method: 'POST', body: { name: 'x' } }), ARGS)
  t.equal(await visit(app, link, { method: 'POST', body: { name: 'x' } }), 'FST_ERR_VALIDATION')
})

t.test("a shared querystring, Swagger 2 and the app's own transform all work", async t => {
  const add = app => serve(app.addSchema({ $id: 'Common', type: 'object', properties: { lang: { type: 'string' } } }), continuation('Page'), { schema: { querystring: { $ref: 'Common#' } } })
  const transform = ({ schema, url }) => ({ url, schema: { ...schema, summary: 'mine' } })
  for (const kind of ['openapi', 'swagger']) {
    const { get } = (await documentOf(t, add, { [kind]: {}, transform })).paths['/page']
    t.strictSame([get.summary, get.parameters.map(({ name }) => name)], ['mine', ['lang', 'clavis']])
  }
  const { paths } = await documentOf(t, app => serve(app, continuation('Page'), { schema: { querystring: Type.Object({ lang: Type.Optional(Int) }) } }))
  t.match(paths['/page'].get.parameters, [{ name: 'lang', required: false }, TOKEN])
})

const TRANSFORMS = {
  "Zod's": jsonSchemaTransform,
  'one that moves the URL': ({ schema, url }) => ({ url: `/public${url}`, schema: jsonSchemaTransform({ schema, url, openapiObject: { openapi: '3.0.3' } }).schema }),
  'one that drops the schema': ({ url }) => ({ url, schema: { summary: 'mine' } })
}

for (const [name, transform] of Object.entries(TRANSFORMS)) {
  t.test(`under ${name} transform, the parameters are listed in JSON and in YAML`, async t => {
    const app = Fastify().setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler).register(clavis, { key: KEY })
    await app.register(swagger, { openapi: {}, transform, transformObject: ({ openapiObject }) => ({ ...openapiObject, 'x-mine': 1 }), decorator: 'publicDocument' })
    app.post('/plain', { schema: { body: z.object({ a: z.string() }) } }, echo)
    await serve(app, ShowProject, { schema: { querystring: z.object({ lang: z.string() }) } }).ready()
    const yaml = app.publicDocument({ yaml: true })
    const document = app.publicDocument()
    t.strictSame(parse(yaml), JSON.parse(JSON.stringify(document)))
    t.notMatch(yaml, 'x-fastify-clavis')
    const [plain, ours] = Object.values(document.paths)
    t.equal(plain.post.parameters, undefined)
    for (const { parameters } of [ours.get, ours.post]) t.strictSame(parameters.map(({ name }) => name), [...name.includes('drops') ? [] : ['lang'], 'customers', 'page', 'clavis', 'project'])
  })
}

t.test('Swagger 2 gets its own form of each parameter, and a hidden route stays hidden', async t => {
  const Page = continuation('Page', { params: { tags: Unsafe(Type.Array(Int)), id: Int }, signed: true })
  const { app, paths } = await documentOf(t, app => serve(serve(app, Page), continuation('Hidden'), { schema: { hide: true } }), { swagger: {} })
  t.match(paths['/page'].get.parameters, [{ name: 'tags', type: 'array', collectionFormat: 'multi', schema: undefined }, { name: 'id', type: 'integer' }, { name: 'clavis', type: 'string' }])
  t.strictSame([Object.keys(paths), Object.keys(parse(app.swagger({ yaml: true })).paths)], [['/page'], ['/page']])
})

t.test('fixed text, a token in the path and a limit on uses are shown', async t => {
  const declare = uses => continuation(`Uses${uses}`, { path: `/${uses}/v:version/:clavis/*`, params: { version: Int, '*': Type.String() }, uses, expiresIn: '1h' })
  const { paths } = await documentOf(t, app => serve(serve(app, declare(1)), declare(3)), { openapi: {}, transform: ({ url }) => ({ url, schema: {} }) })
  for (const [uses, description] of [[1, /good for one use/], [3, /good for 3 uses/]]) {
    t.match(paths[`/${uses}/v{version}/{clavis}/{*}`].get.parameters, { length: 3, ...[{ name: 'version', in: 'path' }, { name: '*', in: 'path' }, { name: 'clavis', in: 'path', description }] })
  }
})
