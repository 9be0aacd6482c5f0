import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { definitionOf } from '../declaring/continuation.js'
import { PROTOCOL } from '../declaring/copies.js'
import { BadKey, WrongUse } from '../declaring/errors.js'
import { createEngine, type Signer } from '../signing/engine.js'
import { createBinder } from './binding.js'
import { createGate } from './gate.js'
import { gateOf } from './guard/guard.js'
import { PLUGIN, type Plugin, pluginOf } from './guard/protocol.js'
import { watchedRoutes } from './guard/watch.js'
import { redactLogs } from './logging.js'
import { createMounts } from './mounts.js'
import { checkPluginOptions, type ClavisOptions, inProduction } from './options.js'
import { decorateReply } from './reply-links.js'
import { decorateRequest } from './request-clavis.js'
import { needsChecker } from './route-needs.js'
import { routerOf } from './router-options.js'

async function fastifyClavis (fastify: FastifyInstance, options: ClavisOptions): Promise<void> {
  const table = watchedRoutes(fastify) // first, so that the routes are guarded even if the rest throws
  if (pluginOf(fastify) !== undefined) {
    throw new WrongUse('fastify-clavis is already registered here or above. Register it once, or once in each of several sibling plugins.')
  }
  if (fastify.hasDecorator('clavis')) throw new WrongUse('The app already has a decorator named "clavis", which fastify-clavis needs. Rename it, or if it is from another copy of fastify-clavis, install one version.')
  checkPluginOptions(options)

  const { audience, ...shared } = options
  const router = routerOf(fastify)
  const mounts = createMounts(fastify, table, router)
  const engine = createEngine(shared, {
    router,
    audience: typeof audience === 'function' ? undefined : audience ?? '',
    hasContext: options.context !== undefined,
    store: options.store,
    mountOf: mounts.find,
    onNoKey (fix) {
      if (inProduction()) throw new BadKey(`fastify-clavis has no key. ${fix}`)
      fastify.log.warn(`fastify-clavis has no key, so it made a random one, and links will die with this process. ${fix}`)
    }
  })
  const binder = createBinder(fastify, options, engine.baseUrl)
  const checkNeeds = needsChecker(engine, options, fastify.log)

  redactLogs(fastify.log, engine.keyIds())
  fastify.decorate('clavis', {
    ...engine.signer,
    setKey (key) {
      engine.signer.setKey(key)
      redactLogs(fastify.log, engine.keyIds())
    }
  } satisfies Signer)
  decorateRequest(fastify, engine)
  decorateReply(fastify, engine, mounts, binder)

  // Only now, so that no guard finds a plugin that has not loaded whole.
  Reflect.set(fastify, PLUGIN, {
    protocol: PROTOCOL,
    gateFor (route) {
      const definition = definitionOf(route.continuation, `The schema.continuation of the route "${route.url}"`)
      mounts.check(route, definition)
      checkNeeds(definition)
      return createGate(engine, binder, definition, router.queryMayFollowSemicolon)
    }
  } satisfies Plugin)
  for (const route of [...table.routes.values()].flat()) if (pluginOf(route.server) === pluginOf(fastify)) gateOf(route)
}

/**
 * The plugin. It verifies every route that has `schema.continuation`, and leaves the others alone.
 *
 * @example
 * await app.register(clavis) // the key comes from CLAVIS_KEY, or pass { key }
 */
export const clavis: FastifyPluginAsync<ClavisOptions> = fastifyPlugin(fastifyClavis, { name: 'fastify-clavis', fastify: '5.x' })
