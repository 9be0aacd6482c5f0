// What the plugin keeps on a request whose link has passed.
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Verified } from '../signing/engine.js'

export interface Admission {
  verified: Verified
  reply: FastifyReply
  /** Whether nothing is left to check before the handler. */
  isCommitted: boolean
  spending: Promise<void> | undefined
  /** `request.clavis`, made when it is first read. */
  tools: unknown
}

export const ADMISSION = Symbol('fastify-clavis.admission')

export type AdmittedRequest = FastifyRequest & { [ADMISSION]?: Admission }
