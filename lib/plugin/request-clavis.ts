// request.continuation and request.clavis.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { type Continuation, definitionOf } from '../declaring/continuation.js'
import { WrongUse } from '../declaring/errors.js'
import type { Engine } from '../signing/engine.js'
import { ADMISSION, type Admission, type AdmittedRequest } from './admission.js'
import { spendOnce } from './gate.js'
import { WAITING } from './guard/protocol.js'
import { answerHead } from './head.js'
import { createLoader } from './load.js'
import { logRefusal } from './logging.js'

/** The type of `request.clavis`: what can be asked of the link that a request came by. */
export interface RequestClavis<Records = unknown> {
  /** When the link expires, or `undefined` if it never does. */
  readonly expiresAt: Date | undefined
  /** The id of the key that signed the link, as `clavis inspect` prints it. */
  readonly keyId: string | undefined
  /**
   * `request.continuation`, typed, for helpers and for routes with explicit generics.
   * Throws unless the request was verified for this very continuation.
   */
  paramsOf<K extends Continuation> (continuation: K): K['~types']['values']
  /** `load(name)`, typed by `K`, for helpers and for routes with explicit generics. Rejects where `paramsOf` throws. */
  load<K extends Continuation, Name extends keyof K['~types']['records']> (continuation: K, name: Name): Promise<K['~types']['records'][Name]>
  /**
   * The record, or the records in order, behind a protected `Id` that has `load`. Each is fetched once a request.
   * Rejects with a 404 error where one is missing.
   *
   * @example
   * const project = await request.clavis.load('project')
   */
  load<Name extends keyof Records> (name: Name): Promise<Records[Name]>
  /**
   * Spends one use of the link, which GET does not do by itself. Rejects with a 410 error where none is left.
   * HEAD runs the GET handler and is what link scanners send: there it spends nothing, answers with an empty 200, and rejects.
   */
  consume (): Promise<void>
}

export function decorateRequest (fastify: FastifyInstance, engine: Engine): void {
  // Getters live on the prototype, so they cost other routes nothing, and reach plugins that came before this one.
  fastify.decorateRequest('continuation', {
    getter (this: AdmittedRequest & { [WAITING]?: FastifyReply }) {
      // The types offer it to a route's own onRequest hooks too. Once one has turned the request away, it is just absent.
      if (this[WAITING]?.statusCode === 200) notVerified('request.continuation')
      return this[ADMISSION]?.verified.values
    }
  })
  fastify.decorateRequest('clavis', {
    getter (this: AdmittedRequest) {
      const admission = this[ADMISSION]
      return (admission ? (admission.tools ??= toolsFor(admission, this, engine)) : NO_LINK) as RequestClavis // toolsFor made it
    }
  })
}

function toolsFor (admission: Admission, request: FastifyRequest, engine: Engine): RequestClavis {
  const { verified } = admission
  const { definition } = verified
  const load = createLoader(verified, request)

  function refuseOther (continuation: unknown, call: string): void {
    const asked = definitionOf(continuation, `${call}()`)
    if (asked.fingerprint !== definition.fingerprint) {
      throw new WrongUse(`${call}(${asked.name}): this request was verified for ${definition.name}. Pass the route's own continuation.`)
    }
  }

  async function spend (): Promise<void> {
    if (definition.uses === undefined) throw new WrongUse(`consume(): ${definition.name} has no limit on its uses. Declare it with "once: true" or "uses".`)
    await spendOnce(engine, admission).catch((error: unknown) => { throw logRefusal(request, definition, error) })
  }

  return {
    ...engine.factsOf(verified),
    paramsOf (continuation) {
      refuseOther(continuation, 'paramsOf')
      return verified.values
    },
    // The route's own types say what it finds.
    async load (first: unknown, second?: unknown): Promise<any> {
      if (typeof first === 'string') return await load(first)
      refuseOther(first, 'load')
      return await load(String(second))
    },
    consume: () => request.method === 'HEAD' && definition.uses !== undefined ? answerHead(admission) : spend()
  }
}

const NO_LINK: RequestClavis = Object.freeze({
  expiresAt: undefined,
  keyId: undefined,
  paramsOf: () => notVerified('paramsOf()'),
  load: async () => notVerified('load()'),
  consume: async () => notVerified('consume()')
})

function notVerified (where: string): never {
  throw new WrongUse(`${where}: no link has been verified. The route needs { schema: { continuation } }, and its link is verified after its onRequest hooks, so use a preHandler hook or the handler.`)
}
