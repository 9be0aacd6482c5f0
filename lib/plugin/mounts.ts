// Which continuations this app serves, and where.
import type { FastifyInstance } from 'fastify'
import { definitionOf, isContinuation } from '../declaring/continuation.js'
import type { Definition } from '../declaring/definition.js'
import { BadRoute, NoRoute } from '../declaring/errors.js'
import type { Router } from '../declaring/url/path.js'
import type { Mount } from '../signing/engine.js'
import { pluginOf, type Route, type RouteTable } from './guard/protocol.js'
import { losesItsPlace } from './router-options.js'

export interface Mounts {
  /** Throws where a route's URL or name would keep its links from working. */
  check: (route: Route, definition: Definition) => void
  /** For `app.clavis`: the first route of that name and path in this scope, or else anywhere in the app. */
  find: (definition: Definition, needsPrefix: boolean) => Mount | undefined
  /** For `urlFor`: the first route of that declaration in this scope. */
  require: (definition: Definition) => Mount
}

export function createMounts (fastify: FastifyInstance, table: RouteTable, router: Router): Mounts {
  const known = new WeakMap<Route, Mount & { url: string }>()
  /** The continuations that were linked to during start-up, before they had a route. */
  const unrouted = new Set<string>()
  let isReady = false
  fastify.addHook('onReady', async () => {
    for (const name of unrouted) {
      const url = table.routes.get(name)?.find(route => route.url !== Object(route.continuation).path)?.url
      if (url !== undefined) fastify.log.warn(`A link to ${name} was made before its route "${url}" was added, so it could not know the prefix. Wait for app.ready(), or pass { prefix }.`)
    }
    isReady = true
  })

  const inScope = (route: Route): boolean => isContinuation(route.continuation) && pluginOf(route.server) === pluginOf(fastify)
  const definitionAt = (route: Route): Definition => definitionOf(route.continuation, `The route "${route.url}"`)

  function mountAt (route: Route, definition: Definition): Mount {
    let mount = known.get(route)
    if (mount?.url !== route.url) {
      const prefix = encodeURI(prefixOf(route.url, definition))
      mount = { url: route.url, prefix, router: { ...router, foldsCase: () => losesItsPlace(route, prefix, definition.pattern) } }
      known.set(route, mount)
    }
    return mount
  }

  return {
    check (route, definition) {
      prefixOf(route.url, definition)
      const first = table.routes.get(definition.name)?.find(inScope)
      if (first !== undefined && first.continuation !== route.continuation) {
        throw new BadRoute(`Two different continuations are named "${definition.name}", so a link to one would open the other. Rename one, or share one declaration.`)
      }
    },

    find (definition, needsPrefix) {
      const routes = table.routes.get(definition.name)?.filter(route => Object(route.continuation).path === definition.path) ?? []
      const route = routes.find(inScope) ?? routes[0]
      if (route === undefined && needsPrefix && !isReady) unrouted.add(definition.name)
      return route && mountAt(route, definition)
    },

    require (definition) {
      const { name } = definition
      const route = table.routes.get(name)?.find(inScope)
      if (route !== undefined && definitionAt(route).fingerprint === definition.fingerprint) return mountAt(route, definition)
      throw new NoRoute(route === undefined
        ? `No route serves ${name}. Add app.get(${name}.path, { schema: { continuation: ${name} } }, handler), or use app.clavis.url for a link to another service.`
        : `The route for "${name}" has another declaration of that name. Use the same object for the route and the link.`)
    }
  }
}

/** What stands before the continuation's path in a route's URL. */
function prefixOf (url: string, { name, path }: Definition): string {
  // Under a prefix, Fastify names the route for "/" by the prefix alone.
  const ending = path === '/' ? '' : path
  if (!url.endsWith(ending)) {
    throw new BadRoute(`The route "${url}" serves ${name}, so it must end in "${path}". Pass ${name}.path as its URL, or change the continuation's "path".`)
  }
  const prefix = url.slice(0, url.length - ending.length)
  const variable = /\/[^/]*:.*/.exec(prefix)?.[0]
  if (variable !== undefined) {
    throw new BadRoute(`The route "${url}" serves ${name}, so what comes before "${path}" must be fixed segments: nothing would check a parameter there. Declare it with path: '${variable}${ending}' and that parameter in "params", and register '${path}' under the prefix '${prefix}'.`)
  }
  if (!url.startsWith('/') || /\*|\/\//.test(prefix) || (prefix.endsWith('/') && ending !== '')) {
    throw new BadRoute(`The route "${url}" serves ${name}, so what comes before "${path}" must be fixed segments.`)
  }
  return url === '/' ? '' : prefix
}
