// The routes that `onRoute` never sees: those that follow a `register` with no `await`, and those of an earlier plugin.
import type { FastifyInstance } from 'fastify'
import { BadRoute } from '../declaring/mistakes.js'
import { dependsOnState, type Gate } from './gate.js'
import { setHeaders } from './headers.js'
import { GUARDED } from './hooks.js'
import { declaredIn, refuseMisplaced, type Routes, type Served } from './routes.js'
import { refuseIfOutside } from './scope.js'
import { VISIT } from './visit.js'

/** The part of Fastify's record of a route that is read here. */
interface RouteRecord {
  server: FastifyInstance
  schema?: object | undefined
  config: { url: string }
}

export function guardEarlierRoutes (fastify: FastifyInstance, routes: Routes, gate: Gate): void {
  const earlier = listRoutes(fastify)
  const missed = adopt(fastify, routes, earlier)
  const cannotTell = earlier.length === 0 && fastify.printRoutes() !== '(empty tree)'
  const guardsAll = missed.length > 0 || cannotTell
  if (guardsAll) guardInstance(fastify, routes, gate)

  fastify.addHook('onReady', async () => {
    const all = listRoutes(fastify)
    const [unguarded] = adopt(fastify, routes, all)
    if (unguarded !== undefined && !guardsAll) {
      throw new BadRoute(`The route "${unguarded.config.url}" got its continuation out of sight of fastify-clavis, so nothing would verify it. Write "await app.register(clavis)" before the plugin or hook that makes this route.`)
    }
    for (const { server, schema, config } of all) refuseIfOutside(server, schema, config.url)
    if (missed.length > 0 && fastify.hasPlugin('@fastify/swagger')) {
      fastify.log.warn('Some continuation routes were added before fastify-clavis loaded, so OpenAPI lacks their parameters. Write "await app.register(clavis)" before them.')
    }
  })
}

/**
 * Only hooks on the instance reach these routes. They run for every other route too, so they are added only where needed.
 * `preParsing` is the first that comes after a route's own `onRequest` hooks, and the body is still unread.
 */
function guardInstance (fastify: FastifyInstance, routes: Routes, gate: Gate): void {
  const caught = new WeakMap<object, Served>()

  fastify.addHook('preParsing', (request, _reply, _payload, done) => {
    if (request[VISIT]) return done()
    const { schema, url } = request.routeOptions
    const definition = declaredIn(schema, url)
    if (definition === undefined) return done()
    const served = routes.find(definition) ?? routes.add(definition, String(url))
    caught.set(request, served)
    gate.admit(served, request, done)
  })

  fastify.addHook('preHandler', (request, _reply, done) => {
    const served = caught.get(request)
    // callNotFound runs this hook too, and an error handler may call that for a request that was turned away.
    if (served !== undefined && dependsOnState(served.definition) && !request.is404) gate.commit(request).then(() => done(), done)
    else done()
  })

  fastify.addHook('onSend', (request, reply, _payload, done) => {
    const served = caught.get(request)
    if (served !== undefined) setHeaders(served, reply)
    done()
  })
}

/** Gives this scope's routes their start-up checks and their `urlFor`. Returns those with a continuation and no hooks of their own. */
function adopt (fastify: FastifyInstance, routes: Routes, records: RouteRecord[]): RouteRecord[] {
  const adopted: RouteRecord[] = []
  for (const record of records) {
    const { server, schema, config } = record
    if (server.clavis !== fastify.clavis || GUARDED in config) continue
    const definition = declaredIn(schema, config.url)
    if (definition === undefined) {
      refuseMisplaced(config.url, { schema, config })
    } else {
      routes.add(definition, config.url)
      adopted.push(record)
    }
  }
  return adopted
}

/**
 * Fastify has no list of its routes. But to print them, the router hands each to `buildPrettyMeta`, a function that it
 * puts on the options object, and this object keeps ours. If a later router stops doing that, the list is empty:
 * earlier routes are then still verified, and lose only `urlFor` and their checks at start-up.
 */
function listRoutes (fastify: FastifyInstance): RouteRecord[] {
  const records = new Set<RouteRecord>()
  const collect = (route: { store: RouteRecord }): object => {
    records.add(route.store)
    return {}
  }
  for (const method of fastify.supportedMethods) {
    const options = { method, includeMeta: true }
    fastify.printRoutes(Object.defineProperty(options, 'buildPrettyMeta', { get: () => collect, set: () => {} }))
  }
  return [...records]
}
