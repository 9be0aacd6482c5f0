// Adds each continuation's parameters to the document that @fastify/swagger has made.
// They cannot go into the route's schema: an app's `transform` may take only its own library's schemas, or drop what it is given.
import { definitionOf } from '../../declaring/continuation.js'
import { lineageOf, type Route } from '../guard/protocol.js'
import { type OpenApiParameter, parametersOf } from './parameters.js'

/** Swagger copies such a member into the operation, so this finds a route whose URL a `transform` has changed. */
const MARK = 'x-fastify-clavis'

interface Operation { parameters?: Array<{ in?: string, name?: string }>, [MARK]?: string }
interface Document { swagger?: string, paths?: Record<string, Record<string, Operation>> }
type Swagger = (options?: { yaml?: boolean }) => unknown

export function documentRoutes (routes: readonly Route[]): void {
  for (const server of new Set(routes.flatMap(route => lineageOf(route.server)))) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(server))) {
      if (isSwagger(value)) Reflect.set(server, name, completing(value, routes))
    }
  }
}

/** An app names the decorator of each document itself, so it is known by two of Swagger's options that it reads. */
function isSwagger (value: unknown): value is Swagger {
  return typeof value === 'function' && /swaggerTransform.*hideUntagged/s.test(Function.prototype.toString.call(value))
}

function completing (swagger: Swagger, routes: readonly Route[]): Swagger {
  let document: Document | undefined
  return options => {
    document ??= complete(withChanged(routes, 'schema', index => ({ [MARK]: String(index) }), swagger) as Document, routes)
    if (options?.yaml !== true) return document
    // Swagger builds its YAML afresh. Its serializer obeys `toJSON`, and a route's own transform can set that.
    const swaggerTransform = (making: { openapiObject?: object, swaggerObject?: object }): object => {
      Object.assign(making.openapiObject ?? Object(making.swaggerObject), { toJSON: () => document })
      return { schema: { hide: true } }
    }
    return withChanged(routes, 'config', () => ({ swaggerTransform }), () => swagger(options))
  }
}

/** Swagger keeps each route's options. Fastify has long since taken what it needs from them. */
function withChanged (routes: readonly Route[], member: 'schema' | 'config', added: (index: number) => object, run: () => unknown): unknown {
  const before = routes.map(({ options }) => options[member])
  routes.forEach(({ options }, index) => { options[member] = { ...options[member], ...added(index) } })
  try {
    return run()
  } finally {
    routes.forEach(({ options }, index) => { options[member] = before[index] })
  }
}

function complete (document: Document, routes: readonly Route[]): Document {
  const byPlace = new Map(routes.flatMap(route => [route.options.method].flat().map(method => [`${method} ${route.url.replace(/:(\w+)|\*/g, (star, name) => `{${name ?? star}}`)}`, route])))
  const done = new Set<Operation>() // the methods of one route share an operation
  for (const [path, item] of Object.entries({ ...document.paths })) {
    for (const [method, operation] of Object.entries(item)) {
      const route = routes[Number(operation[MARK])] ?? byPlace.get(`${method.toUpperCase()} ${path}`)
      if (route === undefined || done.has(operation)) continue
      done.add(operation)
      delete operation[MARK]
      const ours = parametersOf(definitionOf(route.continuation, route.url))
      const own = (operation.parameters ?? []).filter(one => !ours.some(({ name, in: place }) => one.name === name && one.in === place))
      const all = [...own, ...document.swagger === undefined ? ours : ours.map(forSwagger2)]
      if (all.length > 0) operation.parameters = [...all.filter(one => one.in === 'query'), ...all.filter(one => one.in !== 'query')]
    }
  }
  return document
}

function forSwagger2 ({ schema, ...parameter }: OpenApiParameter): Omit<OpenApiParameter, 'schema'> {
  return { ...schema, ...schema.type === 'array' && { collectionFormat: 'multi' }, ...parameter }
}
