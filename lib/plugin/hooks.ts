// Puts the gate in front of each continuation's route as it is added. Other routes get no hook, and cost nothing.
import type { FastifyInstance, onErrorHookHandler, onRequestHookHandler, onSendHookHandler, RouteOptions } from 'fastify'
import { dependsOnState, type Gate } from './gate.js'
import { setHeaders } from './headers.js'
import { declaredIn, refuseMisplaced, type Routes, type Served } from './routes.js'
import { WAITING } from './visit.js'

/** In the `config` of each route that has its own hooks. */
export const GUARDED = Symbol('fastify-clavis.guarded')

export function guardNewRoutes (fastify: FastifyInstance, routes: Routes, gate: Gate): void {
  fastify.addHook('onRoute', function (route) {
    const definition = declaredIn(route.schema, route.url)
    if (definition === undefined) return refuseMisplaced(route.url, route)
    const guard = guardOf(routes.add(definition, route.url), gate)
    Object.assign(route, { config: { ...route.config, [GUARDED]: true } })
    guard(route)
    // Again after the other onRoute hooks, which may have added hooks behind ours or replaced them.
    this.after(() => guard(route))
  })
}

/** Gives a function that makes our hooks the last of a route's, however often it is called. */
function guardOf (served: Served, gate: Gate): (route: RouteOptions) => void {
  const admit: onRequestHookHandler = (request, _reply, done) => gate.admit(served, request, done)
  const addHeaders: onSendHookHandler = (_request, reply, _payload, done) => {
    setHeaders(served, reply)
    done()
  }
  return route => {
    const own = without(route.onRequest, startWaiting, admit)
    route.onRequest = own.length === 0 ? [admit] : [startWaiting, ...own, admit]
    if (own.length > 0) route.onError = [stopWaiting, ...without(route.onError, stopWaiting)]
    route.onSend = [...without(route.onSend, addHeaders), addHeaders]
    if (dependsOnState(served.definition)) route.preHandler = [...without(route.preHandler, gate.commit), gate.commit]
  }
}

const startWaiting: onRequestHookHandler = (request, reply, done) => {
  request[WAITING] = reply
  done()
}

const stopWaiting: onErrorHookHandler = (request, _reply, _error, done) => {
  request[WAITING] = null
  done()
}

function without<Hook> (hooks: Hook | Hook[] | undefined, ...ours: unknown[]): Hook[] {
  const list = Array.isArray(hooks) ? hooks : [hooks]
  return list.filter((hook): hook is Hook => hook !== undefined && !ours.includes(hook))
}
