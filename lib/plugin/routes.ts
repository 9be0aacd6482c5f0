// Which continuations this app serves, and where.
import { type Definition, definitionOf, isContinuation } from '../declaring/continuation.js'
import { BadRoute, NoRoute } from '../declaring/mistakes.js'
import { parsePattern } from '../declaring/url/pattern.js'
import { type Layout, layOut } from '../signing/layout.js'
import { isBound, type Settings } from '../signing/settings.js'

export interface Served {
  definition: Definition
  /** Of its first route, mount prefix included. */
  layout: Layout
  bound: boolean
}

export interface Routes {
  /** Checks that a route can serve its continuation, and remembers it. */
  add: (definition: Definition, url: string) => Served
  find: (definition: Definition) => Served | undefined
  require: (definition: Definition) => Served
}

/** `onSingleUse` is told of each single-use continuation, so that a missing store is noticed at start-up. */
export function createRoutes (settings: Settings, onSingleUse: (definition: Definition) => void): Routes {
  const byName = new Map<string, Served>()

  function find (definition: Definition): Served | undefined {
    const served = byName.get(definition.name)
    return served?.definition === definition ? served : undefined
  }

  function add (definition: Definition, url: string): Served {
    const { name, once } = definition
    checkUrl(definition, url)
    const known = find(definition)
    if (known !== undefined) return known
    if (byName.has(name)) {
      throw new BadRoute(`Two different continuations are named "${name}", so a link to one would open the other. Rename one, or share one declaration.`)
    }
    const bound = isBound(settings, definition)
    if (bound && settings.binds === 'never') {
      throw new BadRoute(`${name} has "delegable: false", but there is nothing to bind it to. Register the plugin with a "context", such as 'cookie'.`)
    }
    if (once && (definition.expiresIn ?? settings.expiresIn) === Infinity) {
      throw new BadRoute(`${name} has "once", which needs an expiry. Give it "expiresIn", such as '1h'.`)
    }
    if (once) onSingleUse(definition)
    const served = { definition, bound, layout: layOut(definition, parsePattern(url, definition.byName, name)) }
    byName.set(name, served)
    return served
  }

  function require (definition: Definition): Served {
    const served = find(definition)
    if (served !== undefined) return served
    const { name } = definition
    throw new NoRoute(byName.has(name)
      ? `The route for "${name}" has another declaration of that name. Use the same object for the route and the link.`
      : `No route serves ${name}. Add app.get(${name}.path, { schema: { continuation: ${name} } }, handler), or use app.clavis.url for a link to another service.`)
  }

  return { add, find, require }
}

/** The continuation that a route's schema names, if it names one. */
export function declaredIn (schema: object | undefined, url: string | undefined): Definition | undefined {
  if (schema === undefined || !('continuation' in Object(schema))) return undefined
  return definitionOf(Reflect.get(schema, 'continuation'), `The schema.continuation of the route "${url}"`)
}

/** A continuation in the wrong place would leave its route open, with no sign of it. */
export function refuseMisplaced (url: string, route: { schema?: object | undefined, config?: object | undefined }): void {
  const nearby = [route, route.schema, route.config].flatMap(holder => Object.values(holder ?? {}))
  if (nearby.some(isContinuation)) {
    throw new BadRoute(`The route "${url}" has a continuation where nothing verifies it. Write { schema: { continuation } }.`)
  }
}

function checkUrl ({ name, path }: Definition, url: string): void {
  // Under a prefix, Fastify names the route for "/" by the prefix alone.
  const ending = path === '/' ? '' : path
  if (!url.endsWith(ending)) {
    throw new BadRoute(`The route "${url}" serves ${name}, so it must end in "${path}". Pass ${name}.path as its URL, or change the continuation's "path".`)
  }
  const prefix = url.slice(0, url.length - ending.length)
  if (!url.startsWith('/') || /[:*]|\/\//.test(prefix) || (prefix.endsWith('/') && ending !== '')) {
    throw new BadRoute(`The route "${url}" serves ${name}, so what comes before "${path}" must be fixed segments. Move any parameter into the continuation's "path".`)
  }
}
