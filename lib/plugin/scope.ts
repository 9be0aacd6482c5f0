// A continuation on a route that the plugin does not reach looks protected and is not.
import { subscribe } from 'node:diagnostics_channel'
import type { FastifyInstance } from 'fastify'
import { isContinuation } from '../declaring/continuation.js'
import { BadRoute } from '../declaring/mistakes.js'

export function refuseIfOutside (server: FastifyInstance, schema: unknown, url: string): void {
  if (isOutside(server, schema)) {
    throw new BadRoute(`The route "${url}" has a continuation, but fastify-clavis is not registered in its scope, so nothing would verify it. Add "await app.register(clavis)" on the root instance, or wrap the plugin that registers it in fastify-plugin.`)
  }
}

/** Stops the start-up of an app that has continuations and never registers the plugin. Fastify announces each new app. */
export function watchForMissingPlugin (): void {
  subscribe('fastify.initialization', message => {
    const { fastify } = message as { fastify: FastifyInstance } // as Fastify documents this channel
    fastify.addHook('onRoute', function ({ schema, url }) {
      // The plugin may yet be registered, so the verdict waits.
      if (isOutside(this, schema)) this.addHook('onReady', async () => refuseIfOutside(this, schema, url))
    })
  })
}

function isOutside (server: FastifyInstance, schema: unknown): boolean {
  return isContinuation(Object(schema).continuation) && !server.hasDecorator('clavis')
}
