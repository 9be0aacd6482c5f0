// The forgotten POST: a route that shares its URL with a continuation's route, and has none.
import type { FastifyBaseLogger } from 'fastify'
import type { Route, RouteOptions } from './protocol.js'

export function warnOfOpenRoutes (guarded: readonly Route[], open: readonly RouteOptions[], log: FastifyBaseLogger): void {
  const names = new Map(guarded.map(({ url, continuation }) => [shapeOf(url), Object(continuation).name]))
  const suspects = new Map<string, Set<string>>()
  for (const { url, method, schema } of open) {
    if (!names.has(shapeOf(url)) || Object(schema).continuation === false) continue
    // A browser's preflight asks before it sends the link's own request.
    for (const one of [method].flat()) if (one !== 'OPTIONS') suspects.set(url, (suspects.get(url) ?? new Set<string>()).add(one))
  }
  for (const [url, methods] of suspects) {
    const name = names.get(shapeOf(url))
    log.warn(`${[...methods].join(' and ')} ${url} shares its URL with ${name} and verifies no link. Give it { schema: { continuation: ${name} } }, or { schema: { continuation: false } } if it is open on purpose.`)
  }
}

/** Routes that differ only in the names of their parameters, or in a final slash, serve the same links. */
function shapeOf (url: string): string {
  return url.replace(/:[\w$]+/g, ':').replace(/\/$/, '')
}
