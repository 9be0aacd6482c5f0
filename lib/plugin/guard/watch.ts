// Sees each route of an app as it is declared, and gives a guard to those that have a continuation.
import { channel, type ChannelListener } from 'node:diagnostics_channel'
import type { FastifyInstance, RouteOptions as FastifyRouteOptions } from 'fastify'
import { PROTOCOL } from '../../declaring/copies.js'
import { BadRoute } from '../../declaring/errors.js'
import { redactLogs } from '../logging.js'
import { documentRoutes } from '../openapi/document.js'
import { listRoutes } from './earlier-routes.js'
import { gateOf, type Guard, guardOf, routeOf } from './guard.js'
import { warnOfOpenRoutes } from './open-routes.js'
import { lineageOf, pluginOf, type Route, type RouteOptions, ROUTES, type RouteTable, routeTableOf } from './protocol.js'

const LISTENER = Symbol.for(`fastify-clavis.listener.${PROTOCOL}`)

/** Fastify announces each new app. One listener serves all copies of this package, so a test runner's old ones can be freed. */
export function watchNewApps (): void {
  const announcements = channel('fastify.initialization')
  const earlier: ChannelListener | undefined = Reflect.get(announcements, LISTENER)
  const listener: ChannelListener = message => {
    const { fastify } = message as { fastify: FastifyInstance } // as Fastify documents this channel
    if (!(ROUTES in fastify)) watch(fastify)
  }
  announcements.subscribe(listener)
  Reflect.set(announcements, LISTENER, listener)
  if (earlier !== undefined) announcements.unsubscribe(earlier)
}

/** The routes of an instance's app. An app that was made before this package was imported is watched from here on. */
export function watchedRoutes (server: FastifyInstance): RouteTable {
  return routeTableOf(server) ?? watch(server)
}

function watch (server: FastifyInstance): RouteTable {
  const lineage = lineageOf(server)
  const root = lineage.at(-1) as FastifyInstance // a lineage holds at least the instance itself
  const table: RouteTable = { protocol: PROTOCOL, routes: new Map() }
  Reflect.set(root, ROUTES, table)
  const guards: Guard[] = []
  const open: RouteOptions[] = []
  const whenReady: Array<() => void> = []

  function enlist (route: Route): Guard {
    const { name } = Object(route.continuation)
    table.routes.set(name, [...table.routes.get(name) ?? [], route])
    redactLogs(root.log, [])
    const guard = guardOf(route)
    guards.push(guard)
    return guard
  }

  function onRoute (this: FastifyInstance, options: FastifyRouteOptions): void {
    const declared = routeOf(this, options)
    if (declared !== undefined && pluginOf(this) !== undefined) gateOf(declared) // a courtesy: the error then points at the declaration
    let guard = declared && enlist(declared)
    if (guard !== undefined) options.handler = guard.protect(options.handler)

    // By then every other onRoute hook has had its way with the options, and Fastify has yet to read the hooks from them.
    this.after(() => {
      if (declared !== undefined) followUrl(declared)
      const added = declared === undefined ? routeOf(this, options) : undefined
      guard ??= added && enlist(added)
      if (guard === undefined) open.push(options)
      else guard.addHooks(options, true)
    })
  }

  for (const instance of lineage) instance.addHook('onRoute', onRoute)
  refuseNotFoundContinuations(root)

  for (const record of listRoutes(root)) {
    const route = routeOf(record.server, { ...record.config, schema: record.schema, config: record.config })
    if (route === undefined) continue
    const guard = enlist(route)
    record.handler = guard.protect(record.handler)
    whenReady.push(() => guard.addHooks(record, false)) // Fastify fills in a record's hooks just before that
  }

  root.addHook('onReady', async () => {
    for (const step of whenReady.splice(0)) step()
    for (const guard of guards.splice(0)) guard.gate()
    const routes = [...table.routes.values()].flat()
    warnOfOpenRoutes(routes, open.splice(0), root.log)
    documentRoutes(routes)
  })
  return table
}

/** A later hook may move a route. Its continuation stays the one that it was declared with. */
function followUrl (declared: Route): void {
  const { url } = declared.options
  // For "/" under a prefix, Fastify goes on to add the URL with a slash, using the same options.
  if (url !== `${declared.url}/` || Object(declared.continuation).path !== '/') declared.url = url
}

/** No hook announces a not-found handler, and it has no URL of its own that a link could be made for. */
function refuseNotFoundContinuations (root: FastifyInstance): void {
  const { setNotFoundHandler } = root
  root.setNotFoundHandler = function (this: FastifyInstance, ...args: unknown[]) {
    if (routeOf(this, Object(args[0])) !== undefined) {
      throw new BadRoute('setNotFoundHandler cannot serve a continuation, and nothing would verify it. Give it a route, such as one whose path ends in /*.')
    }
    return Reflect.apply(setNotFoundHandler, this, args)
  }
}
