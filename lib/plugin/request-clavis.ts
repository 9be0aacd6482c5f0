// request.continuation and request.clavis.
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { type Continuation, definitionOf } from '../declaring/continuation.js'
import { WrongUse } from '../declaring/mistakes.js'
import { expiresAtOf } from '../signing/decode.js'
import { createLoader } from './load.js'
import { logRefusal } from './logging.js'
import type { SingleUse } from './single-use.js'
import { VISIT, type Visit, WAITING } from './visit.js'

/** What can be asked of the link that a request came by. */
export interface RequestClavis<Records> {
  /** When the link expires, or `undefined` if it never does. */
  readonly expiresAt: Date | undefined
  /**
   * `request.continuation`, typed, for helpers and for routes with explicit generics.
   * Throws unless the request was verified for this very continuation.
   */
  paramsOf<K extends Continuation> (continuation: K): K['~types']['values']
  /**
   * The record, or the records in order, behind a protected `Id` that has `load`. Each is fetched once a request.
   * Rejects with a 404 error where one is missing.
   *
   * @example
   * const project = await request.clavis.load('project')
   */
  load<Name extends keyof Records> (name: Name): Promise<Records[Name]>
  /**
   * Spends a single-use link, as a download must, since GET does not. Rejects with a 410 error where another
   * request was first. It does nothing on HEAD, which runs the GET handler and is what link scanners send.
   */
  consume (): Promise<void>
}

export function decorateRequest (fastify: FastifyInstance, singleUse: SingleUse): void {
  // Getters live on the prototype, so they cost other routes nothing, and reach plugins that came before this one.
  fastify.decorateRequest('continuation', {
    getter (this: FastifyRequest) {
      // The types offer it to a route's own onRequest hooks too. Once one has turned the request away, it is just absent.
      if (this[WAITING]?.statusCode === 200) notVerified('request.continuation')
      return this[VISIT]?.verified.values
    }
  })
  fastify.decorateRequest('clavis', {
    getter (this: FastifyRequest) {
      const visit = this[VISIT]
      return visit ? (visit.tools ??= toolsFor(visit, this, singleUse)) : NO_LINK
    }
  })
}

function toolsFor (visit: Visit, request: FastifyRequest, singleUse: SingleUse): RequestClavis<unknown> {
  const { definition, verified } = visit
  return {
    expiresAt: expiresAtOf(verified),
    paramsOf (continuation) {
      const asked = definitionOf(continuation, 'paramsOf()')
      if (asked === definition) return verified.values
      throw new WrongUse(`paramsOf(${asked.name}): this request was verified for ${definition.name}. Pass the route's own continuation.`)
    },
    load: createLoader(visit, request) as RequestClavis<unknown>['load'], // the route's own types say what it finds
    async consume () {
      if (!definition.once) throw new WrongUse(`consume(): ${definition.name} is not single-use. Declare it with "once: true".`)
      if (request.method === 'HEAD') return
      await singleUse.spend(visit).catch((error: unknown) => { throw logRefusal(request, definition, error) })
    }
  }
}

const NO_LINK: RequestClavis<unknown> = Object.freeze({
  expiresAt: undefined,
  paramsOf: () => notVerified('paramsOf()'),
  load: async () => notVerified('load()'),
  consume: async () => notVerified('consume()')
})

function notVerified (where: string): never {
  throw new WrongUse(`${where}: no link has been verified. The route needs { schema: { continuation } }, and its link is verified after its onRequest hooks, so use a preHandler hook or the handler.`)
}
