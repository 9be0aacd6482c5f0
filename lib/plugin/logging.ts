import type { FastifyBaseLogger, FastifyRequest } from 'fastify'
import type { Definition } from '../declaring/definition.js'
import { isRecord } from '../declaring/options.js'
import { redactTokens } from '../signing/engine.js'

const PINO_HOOKS = Symbol.for('pino.hooks')
/** On hooks that redact: the ids of the keys that have been in use. */
const KEY_IDS = Symbol.for('fastify-clavis.key-ids')

/**
 * Redacts each finished line through pino's `streamWrite` hook. A child logger inherits it by its prototype,
 * so it is set on the logger that has the hooks, which is a `loggerInstance` or that one's parent.
 *
 * A `req` serializer would not do. Fastify also puts the URL in messages and errors, and an app may log a token anywhere.
 */
export function redactLogs (log: FastifyBaseLogger, keyIds: readonly string[]): void {
  const hooks: unknown = Reflect.get(log, PINO_HOOKS)
  if (!isRecord(hooks)) return
  const known: Set<string> = Reflect.get(hooks, KEY_IDS) ?? new Set()
  for (const id of keyIds) known.add(id)
  if (KEY_IDS in hooks) return

  let owner = log
  while (!Object.hasOwn(owner, PINO_HOOKS)) owner = Object.getPrototypeOf(owner)
  const own = typeof hooks.streamWrite === 'function' ? hooks.streamWrite : (line: string) => line
  const streamWrite = (line: string): unknown => own(redactTokens(line, known.size === 0 ? undefined : known))
  Reflect.set(owner, PINO_HOOKS, { ...hooks, streamWrite, [KEY_IDS]: known }) // a copy, since pino's default hooks are shared by all loggers
}

/** Logs why a request was turned away, which an app's own error handler may not, and gives the error back. */
export function logRefusal (request: FastifyRequest, { name }: Definition, thrown: unknown): Error {
  // Fastify takes a hook that ends with `undefined` for a pass, so whatever was thrown must become an error.
  const error = thrown instanceof Error ? thrown : new Error(`Checking a link to ${name} failed`, { cause: thrown })
  request.log.info({ code: Reflect.get(error, 'code'), continuation: name }, 'link refused')
  return error
}
