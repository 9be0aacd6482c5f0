// Puts the gate in front of every route that has a continuation.
import type { FastifyInstance, onErrorHookHandler, onRequestHookHandler, RouteOptions } from 'fastify'
import type { Definition } from '../declaring/continuation.js'
import { BadRoute } from '../declaring/mistakes.js'
import { dependsOnState, type Gate } from './gate.js'
import { documented } from './openapi.js'
import { listRoutes } from './route-table.js'
import { declaredIn, refuseMisplaced, type Routes } from './routes.js'
import { VISIT, WAITING } from './visit.js'

/** For the routes that are added from now on: hooks of their own, after the app's. */
export function guardNewRoutes (fastify: FastifyInstance, routes: Routes, gate: Gate): void {
  const seen: Array<{ route: RouteOptions, definition: Definition }> = []

  fastify.addHook('onRoute', route => {
    const definition = declaredIn(route.schema, route.url)
    if (definition === undefined) return refuseMisplaced(route.url, route)
    const served = routes.add(definition, route.url)
    seen.push({ route, definition })

    const admit: onRequestHookHandler = (request, reply, done) => gate.admit(served, request, reply, done)
    const own = listOf(route.onRequest)
    route.onRequest = own.length === 0 ? [admit] : [startWaiting, ...own, admit]
    if (own.length > 0) route.onError = [stopWaiting, ...listOf(route.onError)]
    if (dependsOnState(definition)) route.preHandler = [...listOf(route.preHandler), gate.commit]
  })

  // By now Fastify has compiled each route's own schema, so what is added here validates nothing.
  // @fastify/swagger keeps these same option objects, and reads them later.
  fastify.addHook('onReady', async () => {
    for (const { route, definition } of seen.splice(0)) route.schema = documented({ ...route.schema }, definition)
  })
}

/**
 * For the routes that `onRoute` never sees: those that follow a `register` with no `await`, and those of an earlier
 * plugin. Only hooks on the instance reach them. `preParsing` is the first that runs after a route's own `onRequest`
 * hooks, and the body is still unread. It also catches a route whose hooks another plugin has replaced.
 */
export function guardOtherRoutes (fastify: FastifyInstance, routes: Routes, gate: Gate): void {
  const toCommit = new WeakSet<object>()

  fastify.addHook('preParsing', (request, reply, _payload, done) => {
    if (request[VISIT]) return done()
    const { schema, url } = request.routeOptions
    const definition = declaredIn(schema, url)
    if (definition === undefined) return done()
    if (dependsOnState(definition)) toCommit.add(request)
    gate.admit(routes.find(definition) ?? routes.add(definition, String(url)), request, reply, done)
  })

  fastify.addHook('preHandler', (request, _reply, done) => {
    if (request[VISIT] && toCommit.delete(request)) gate.commit(request).then(() => done(), done)
    else done()
  })

  const missed = adopt(fastify, routes)
  fastify.addHook('onReady', async () => {
    adopt(fastify, routes)
    refuseOutOfScope(fastify)
    if (missed > 0 && fastify.hasPlugin('@fastify/swagger')) {
      fastify.log.warn('Some continuation routes were added before fastify-clavis loaded, so OpenAPI lacks their parameters. Write "await app.register(clavis)" before them.')
    }
  })
}

const startWaiting: onRequestHookHandler = (request, reply, done) => {
  request[WAITING] = reply
  done()
}

const stopWaiting: onErrorHookHandler = (request, _reply, _error, done) => {
  request[WAITING] = null
  done()
}

/** Gives the routes in this plugin's scope their start-up checks and their `urlFor`, and counts them. */
function adopt (fastify: FastifyInstance, routes: Routes): number {
  let count = 0
  for (const { server, schema, config } of listRoutes(fastify)) {
    if (server.clavis !== fastify.clavis) continue
    const definition = declaredIn(schema, config.url)
    if (definition === undefined) {
      refuseMisplaced(config.url, { schema, config })
    } else {
      routes.add(definition, config.url)
      count++
    }
  }
  return count
}

function refuseOutOfScope (fastify: FastifyInstance): void {
  const open = listRoutes(fastify).find(({ server, schema, config }) => !server.hasDecorator('clavis') && declaredIn(schema, config.url) !== undefined)
  if (open !== undefined) {
    throw new BadRoute(`The route "${open.config.url}" has a continuation but is outside the scope of fastify-clavis, so nothing would verify it. Register the plugin on the root instance, or wrap the plugin that registers it in fastify-plugin.`)
  }
}

function listOf<Hook> (hooks: Hook | Hook[] | undefined): Hook[] {
  if (hooks === undefined) return []
  return Array.isArray(hooks) ? hooks : [hooks]
}
