import type { FastifyInstance } from 'fastify'

/** The part of Fastify's record of a route that is read here. */
interface RouteRecord {
  server: FastifyInstance
  schema?: object | undefined
  config: { url: string }
}

/**
 * Every route of the app, including those that `onRoute` never saw because they were added before the plugin loaded.
 *
 * Fastify has no list of them. But to print its routes, the router hands each to `buildPrettyMeta`, a function that it
 * puts on the options object, and this one keeps its own. Verification does not depend on this: if a later router
 * stops doing it, such routes lose only `urlFor` and their checks at start-up.
 */
export function listRoutes (fastify: FastifyInstance): RouteRecord[] {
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
