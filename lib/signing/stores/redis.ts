import { BadOption, sortOf } from '../../declaring/errors.js'
import type { Store } from './store.js'

/** The parts of each client that the store uses. A cluster has the same. */
type IoRedis = {
  status: string
  set: (key: string, value: string, expiry: 'PX', milliseconds: number, condition: 'NX') => Promise<unknown>
  exists: (key: string) => Promise<unknown>
}
type NodeRedis = {
  isOpen: boolean
  isReady?: boolean
  set: (key: string, value: string, options: { PX: number, NX: true }) => Promise<unknown>
  exists: (key: string) => Promise<unknown>
}

const PREFIX = 'clavis:spent:'

/**
 * A store that several servers share. Each spent use is one key, which Redis drops when the link lapses.
 * It takes a client or a cluster of ioredis or of node-redis.
 *
 * @example
 * await app.register(fastifyRedis, { url: process.env.REDIS_URL })
 * await app.register(clavis, { store: redisStore(app.redis) })
 */
export function redisStore (client: IoRedis | NodeRedis): Store {
  // Each client takes the options of `set` in a form of its own, and one that passed over NX would never refuse a link.
  const { set, status, isOpen } = Object(client)
  if (typeof set !== 'function' || (typeof status !== 'string' && typeof isOpen !== 'boolean')) {
    throw new BadOption(`redisStore(): expected an ioredis or node-redis client, got ${sortOf(client)}. For app.redis, first await app.register(fastifyRedis).`)
  }

  // Both clients would queue the command and send it on reconnecting, and so spend a link whose request got 503.
  function refuseIfAway (): void {
    if ('status' in client ? client.status === 'reconnecting' : client.isReady === false) throw new Error('Redis is not connected')
  }

  return {
    // SET NX answers "OK" to the first caller and null to the rest. A time to live keeps Redis's own clock out of it.
    async spend (id, lapsesAt, now) {
      refuseIfAway()
      const life = Math.max(1, Math.ceil(lapsesAt - now))
      // node-redis names these options one way in version 4, and another from version 5 on.
      const options = { PX: life, NX: true, expiration: { type: 'PX', value: life }, condition: 'NX' } as const
      return await ('status' in client ? client.set(PREFIX + id, '1', 'PX', life, 'NX') : client.set(PREFIX + id, '1', options)).then(Boolean)
    },
    async isSpent (id) {
      refuseIfAway()
      return await client.exists(PREFIX + id).then(Number).then(Boolean) // a client may be set to give "0", which is truthy
    }
  }
}
