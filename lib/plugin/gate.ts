// What a request to a continuation's route must pass: `admit` before its body is read, and `commit` before its handler.
import type { FastifyRequest, HookHandlerDoneFunction as Done } from 'fastify'
import type { Definition } from '../declaring/continuation.js'
import { BadDeclaration, describe } from '../declaring/mistakes.js'
import type { Verified } from '../signing/decode.js'
import { type Refusal, Revoked } from '../signing/errors.js'
import { hasStamp } from '../signing/proof.js'
import type { Settings } from '../signing/settings.js'
import { type Arrival, refuseIfTooLong, verifyLink } from '../signing/verify.js'
import type { Binder } from './binding.js'
import { logRefusal } from './logging.js'
import type { Served } from './routes.js'
import type { SingleUse } from './single-use.js'
import { proofOf, VISIT, type Visit, WAITING } from './visit.js'

export interface Gate {
  admit: (served: Served, request: FastifyRequest, done: Done) => void
  commit: (request: FastifyRequest) => Promise<void>
}

export function createGate (settings: Settings, binder: Binder, singleUse: SingleUse, queryMayFollowSemicolon: boolean): Gate {
  function admit (served: Served, request: FastifyRequest, done: Done): void {
    const { definition } = served
    request[WAITING] &&= null
    let result: Verified | Refusal
    try {
      result = refuseIfTooLong(settings, request.url) ?? verifyLink(settings, served.layout, arrivalOf(served, request))
    } catch (error) {
      return done(logRefusal(request, definition, error))
    }
    if (result instanceof Error) return done(logRefusal(request, definition, result))

    const visit: Visit = { definition, verified: result, spending: undefined, tools: undefined }
    if (!dependsOnState(definition)) {
      request[VISIT] = visit
      return done()
    }
    checkState(visit, request).then(() => {
      request[VISIT] = visit
      done()
    }, (error: unknown) => done(logRefusal(request, definition, error)))
  }

  function arrivalOf ({ definition, bound }: Served, request: FastifyRequest): Arrival {
    const { url } = request
    const params = request.params as Record<string, string> // the router's own strings: validation has not run yet
    let mark = url.indexOf('?')
    if (mark === -1 && queryMayFollowSemicolon) mark = url.indexOf(';')
    return {
      url,
      routed: { params, queryAt: mark === -1 ? url.length : mark + 1 },
      method: request.method,
      audience: definition.signed ? binder.audienceOf(request) : '',
      context: bound ? binder.contextOf(request) : ''
    }
  }

  async function checkState (visit: Visit, request: FastifyRequest): Promise<void> {
    const current = await isCurrent(visit, request)
    // Using a link often changes its stamp too. "Used" is then the truer answer, so it is asked last and said first.
    if (visit.definition.once && visit.spending === undefined) await singleUse.refuseIfSpent(visit)
    if (!current) throw new Revoked()
  }

  async function commit (request: FastifyRequest): Promise<void> {
    const visit = request[VISIT] as Visit // a request gets this far only once it is admitted
    const { definition } = visit
    try {
      // A client can hold its body back for as long as it likes, and the link may have been revoked meanwhile.
      if (request.body !== undefined && definition.stamp !== undefined) await checkState(visit, request)
      const onlyLooks = request.method === 'GET' || request.method === 'HEAD'
      if (definition.once && !onlyLooks && request.validationError === undefined) await singleUse.spend(visit)
    } catch (error) {
      throw logRefusal(request, definition, error)
    }
  }

  return { admit, commit }
}

export function dependsOnState ({ once, stamp }: Definition): boolean {
  return once || stamp !== undefined
}

async function isCurrent (visit: Visit, request: FastifyRequest): Promise<boolean> {
  const { definition, verified } = visit
  if (definition.stamp === undefined) return true
  const stamp = await definition.stamp(verified.values, request)
  if (stamp === undefined || stamp === null) return false
  if (typeof stamp === 'string') return hasStamp(proofOf(visit), stamp)
  throw new BadDeclaration(`${definition.name}: "stamp" must return a string or undefined, got ${describe(stamp)}. Wrap a number in String().`)
}
