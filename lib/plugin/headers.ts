import type { FastifyReply } from 'fastify'
import { dependsOnState } from './gate.js'
import type { Served } from './routes.js'

/** Keeps a link out of other sites' logs, and a personal page out of caches. It runs last, so the app's own headers win. */
export function setHeaders ({ bound, definition }: Served, reply: FastifyReply): void {
  if (!reply.hasHeader('referrer-policy')) reply.header('referrer-policy', 'same-origin')
  const isPrivate = bound || dependsOnState(definition)
  if (isPrivate && !reply.hasHeader('cache-control')) reply.header('cache-control', 'private, no-store')
}
