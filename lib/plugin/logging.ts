import type { FastifyBaseLogger, FastifyRequest } from 'fastify'
import type { Definition } from '../declaring/continuation.js'
import { isRecord } from '../declaring/options.js'
import { redact } from '../signing/redact.js'

const PINO_HOOKS = Symbol.for('pino.hooks')
const REDACTING = Symbol('fastify-clavis.redacting')

const JSON_STRING = '"(?:[^"\\\\]|\\\\.)*"'
/** The token as a member of a logged `request.query`. */
const TOKEN_MEMBER = new RegExp(`([";]clavis":)(?:${JSON_STRING}|\\[${JSON_STRING}(?:,${JSON_STRING})*\\])`, 'g')

/**
 * Redacts each finished line through pino's `streamWrite` hook, which every child logger inherits.
 *
 * A `req` serializer would not do. Fastify also puts the URL in messages and errors, an app may log it anywhere,
 * and a route that was added before the plugin loaded has already chosen its serializers.
 */
export function redactLogs (log: FastifyBaseLogger): void {
  const hooks: unknown = Reflect.get(log, PINO_HOOKS)
  if (!isRecord(hooks) || REDACTING in hooks) return
  const own = typeof hooks.streamWrite === 'function' ? hooks.streamWrite : (line: string) => line
  const streamWrite = (line: string): unknown => own(redact(line).replace(TOKEN_MEMBER, '$1"[redacted]"'))
  Reflect.set(log, PINO_HOOKS, { ...hooks, streamWrite, [REDACTING]: true })
}

/** Logs why a request was turned away, which an app's own error handler may not, and gives the error back. */
export function logRefusal (request: FastifyRequest, { name }: Definition, thrown: unknown): Error {
  // Fastify takes a hook that ends with `undefined` for a pass, so whatever was thrown must become an error.
  const error = thrown instanceof Error ? thrown : new Error(`Checking a link to ${name} failed`, { cause: thrown })
  request.log.info({ code: Reflect.get(error, 'code'), continuation: name }, 'link refused')
  return error
}
