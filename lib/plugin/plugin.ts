import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { WrongUse } from '../declaring/mistakes.js'
import { layoutOf } from '../signing/layout.js'
import { signerOf } from '../signing/signer.js'
import { createBinder } from './binding.js'
import { guardEarlierRoutes } from './earlier-routes.js'
import { createGate } from './gate.js'
import { guardNewRoutes } from './hooks.js'
import { redactLogs } from './logging.js'
import { documentRoutes } from './openapi.js'
import { type ClavisOptions, pluginSettings, routerOptionsOf } from './options.js'
import { decorateReply } from './reply-links.js'
import { decorateRequest } from './request-clavis.js'
import { createRoutes } from './routes.js'
import { createSingleUse } from './single-use.js'

async function fastifyClavis (fastify: FastifyInstance, options: ClavisOptions): Promise<void> {
  if (fastify.hasDecorator('clavis')) {
    throw new WrongUse('fastify-clavis is already registered here or above. Register it once, or once in each of several sibling plugins.')
  }
  const settings = pluginSettings(fastify, options)
  const binder = createBinder(fastify, options, settings)
  const singleUse = createSingleUse(settings, options.store, fastify.log)
  const routes = createRoutes(settings, singleUse.expect)
  const gate = createGate(settings, binder, singleUse, routerOptionsOf(fastify).useSemicolonDelimiter === true)

  fastify.decorate('clavis', signerOf(settings, definition => routes.find(definition)?.layout ?? layoutOf(definition)))
  decorateRequest(fastify, singleUse)
  decorateReply(fastify, settings, routes, binder)
  guardNewRoutes(fastify, routes, gate)
  guardEarlierRoutes(fastify, routes, gate)
  documentRoutes(fastify)
  redactLogs(fastify.log)
}

/**
 * The plugin. It verifies every route that has `schema.continuation`, and leaves the others alone.
 *
 * @example
 * await app.register(clavis) // the key comes from CLAVIS_KEY, or pass { key }
 */
export const clavis: FastifyPluginAsync<ClavisOptions> = fastifyPlugin(fastifyClavis, { name: 'fastify-clavis', fastify: '5.x' })
