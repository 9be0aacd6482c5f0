// What the plugin keeps on a request.
import type { Definition } from '../declaring/continuation.js'
import type { Verified } from '../signing/decode.js'
import type { Proof } from '../signing/proof.js'
import type { RequestClavis } from './request-clavis.js'

/** A request whose link has passed. */
export interface Visit {
  definition: Definition
  verified: Verified
  spending: Promise<void> | undefined
  /** `request.clavis`, made when it is first read. */
  tools: RequestClavis<unknown> | undefined
}

/** The request's visit, once its link has passed. */
export const VISIT = Symbol('fastify-clavis.visit')

/** The reply, while the route's own `onRequest` hooks run and the link waits to be verified after them. */
export const WAITING = Symbol('fastify-clavis.waiting')

declare module 'fastify' {
  interface FastifyRequest {
    [VISIT]?: Visit
    [WAITING]?: FastifyReply | null
  }
}

export function proofOf ({ verified }: Visit): Proof {
  return verified.proof as Proof // asked only of single-use and stamped continuations, which are signed
}
