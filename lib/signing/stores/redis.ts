import { BadOption, describe } from '../../declaring/mistakes.js'
import type { Store } from './store.js'

/** The part of an ioredis client or cluster that the store uses. */
interface RedisClient {
  status: string
  set: (key: string, value: string, expiry: 'PX', milliseconds: number, condition: 'NX') => Promise<'OK' | null>
  exists: (key: string) => Promise<number>
}

const PREFIX = 'clavis:spent:'

/**
 * A store that several servers share. Each spent link is one key, which Redis drops when the link lapses.
 *
 * @example
 * await app.register(fastifyRedis, { url: process.env.REDIS_URL })
 * await app.register(clavis, { store: redisStore(app.redis) })
 */
export function redisStore (client: RedisClient): Store {
  // Other clients have `set` too, but take its options in another form and would pass over NX.
  if (typeof client?.status !== 'string' || typeof client.set !== 'function') {
    throw new BadOption(`redisStore(): expected an ioredis client, got ${describe(client)}. For app.redis, first await app.register(fastifyRedis).`)
  }

  // ioredis would queue the command and send it on reconnecting, and so spend a link whose request got 503.
  function connected (): RedisClient {
    if (client.status === 'reconnecting') throw new Error('Redis is not connected')
    return client
  }

  return {
    // SET NX answers "OK" to the first caller and null to the rest. A time to live keeps Redis's own clock out of it.
    spend: async (id, lapsesAt, now) => connected().set(PREFIX + id, '1', 'PX', Math.max(1, Math.ceil(lapsesAt - now)), 'NX').then(Boolean),
    // With ioredis's stringNumbers, a missing key is "0", which is truthy.
    isSpent: async id => connected().exists(PREFIX + id).then(Number).then(Boolean)
  }
}
