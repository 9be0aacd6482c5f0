// The routes of an app that was made before this package was imported, and that came before the plugin. No hook saw them.
import type { FastifyInstance } from 'fastify'
import { BadRoute } from '../../declaring/errors.js'
import type { Hooks } from './guard.js'

/** The part of Fastify's own record of a route that is used here. */
export interface RouteRecord extends Hooks {
  server: FastifyInstance
  schema?: object | undefined
  config: { url: string, method: string | string[] }
  handler: (...args: unknown[]) => unknown
}

/**
 * Fastify has no list of its routes. But to print them, the router hands each to `buildPrettyMeta`, a function that it
 * puts on the options object, and this object keeps ours. If a later router stops doing that, the start fails.
 */
export function listRoutes (root: FastifyInstance): RouteRecord[] {
  if (root.printRoutes() === '(empty tree)') return []
  const records = new Set<RouteRecord>()
  const collect = (route: { store: RouteRecord }): object => {
    records.add(route.store)
    return {}
  }
  for (const method of root.supportedMethods) {
    const options = { method, includeMeta: true }
    root.printRoutes(Object.defineProperty(options, 'buildPrettyMeta', { get: () => collect, set: () => {} }))
  }
  if (records.size === 0) throw new BadRoute('fastify-clavis cannot see the routes that came before it. Import it before Fastify() is called.')
  return [...records]
}
