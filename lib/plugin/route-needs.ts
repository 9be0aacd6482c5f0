// What a continuation needs of the plugin's options before a route can serve it.
import type { FastifyBaseLogger } from 'fastify'
import type { Definition } from '../declaring/definition.js'
import { BadOption, BadRoute } from '../declaring/errors.js'
import type { Engine } from '../signing/engine.js'
import { type ClavisOptions, inProduction } from './options.js'

/** Gives a function that throws where a need is not met, and warns once where one is met poorly. */
export function needsChecker (engine: Engine, { context, store }: ClavisOptions, log: FastifyBaseLogger): (definition: Definition) => void {
  const warned = new Set<string>()
  const warnOnce = (subject: string, message: string): void => {
    if (!warned.has(subject)) log.warn(message)
    warned.add(subject)
  }

  return definition => {
    const { name, uses, roundExpiry } = definition
    const neverExpires = engine.lifetimeOf(definition) === Infinity
    if (engine.isBound(definition) && context === undefined) {
      throw new BadRoute(`${name} has "delegable: false", but there is nothing to bind it to. Register the plugin with a "context", such as 'cookie'.`)
    }
    if (uses !== undefined && neverExpires) throw new BadRoute(`${name} has "once" or "uses", which needs an expiry. Give it "expiresIn", such as '1h'.`)
    if (roundExpiry !== undefined && neverExpires) {
      warnOnce(`expiry of ${name}`, `${name} has "roundExpiry" but no expiry, so its links never expire, and they show for ever whether their sealed values are equal. Give it "expiresIn", such as '1h'.`)
    }
    if (uses === undefined || store !== undefined) return
    const fix = 'Pass { store: redisStore(app.redis) }, or { store: memoryStore() } if one process that forgets on restart is enough.'
    if (inProduction()) throw new BadOption(`${name} is limited-use, and fastify-clavis has no store. ${fix}`)
    warnOnce('store', `${name} is limited-use, and fastify-clavis has no store, so it keeps spent links in memory. ${fix}`)
  }
}
