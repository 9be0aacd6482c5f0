import type { FastifyBaseLogger } from 'fastify'
import type { Definition } from '../declaring/continuation.js'
import { BadOption } from '../declaring/mistakes.js'
import { Expired, StoreFailed, Used } from '../signing/errors.js'
import { deadlineOf, hasExpired } from '../signing/proof.js'
import type { Settings } from '../signing/settings.js'
import { memoryStore } from '../signing/stores/memory.js'
import type { Store } from '../signing/stores/store.js'
import type { Header } from '../signing/token.js'
import { inProduction } from './options.js'
import { proofOf, type Visit } from './visit.js'

const STORE_TIMEOUT_MS = 2000

export interface SingleUse {
  /** Called for each single-use continuation that gets a route. */
  expect: (definition: Definition) => void
  refuseIfSpent: (visit: Visit) => Promise<void>
  /** Spends the link once for a request, however often it is called. */
  spend: (visit: Visit) => Promise<void>
}

export function createSingleUse (settings: Settings, given: Store | undefined, log: FastifyBaseLogger): SingleUse {
  const store = given ?? memoryStore()
  let settled = given !== undefined

  return {
    expect ({ name }) {
      if (settled) return
      const fix = 'Pass { store: redisStore(app.redis) }, or { store: memoryStore() } if one process that forgets on restart is enough.'
      if (inProduction()) throw new BadOption(`${name} is single-use, and fastify-clavis has no store. ${fix}`)
      log.warn(`${name} is single-use, and fastify-clavis has no store, so it keeps spent links in memory. ${fix}`)
      settled = true
    },

    async refuseIfSpent (visit) {
      if (await ask(() => store.isSpent(String(proofOf(visit).header.nonce), settings.now()))) throw new Used()
    },

    spend: visit => (visit.spending ??= spend(proofOf(visit).header))
  }

  async function spend (header: Header): Promise<void> {
    // A body can take longer than the link has left, and the entry of an earlier use lapses with the link.
    // So the link must be live before the store is asked and after it answers, or the answer may rest on a lapsed entry.
    if (hasExpired(settings, header)) throw new Expired()
    const isFirst = await ask(() => store.spend(String(header.nonce), deadlineOf(settings, Number(header.expiry)), settings.now()))
    if (hasExpired(settings, header)) throw new Expired()
    if (!isFirst) throw new Used()
  }
}

/** Only a timely `true` or `false` is an answer. */
async function ask (question: () => boolean | Promise<boolean>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined
  const timeout = new Promise((resolve, reject) => {
    timer = setTimeout(() => reject(new Error(`No answer in ${STORE_TIMEOUT_MS} ms`)), STORE_TIMEOUT_MS)
  })
  try {
    const answer = await Promise.race([Promise.resolve().then(question), timeout]).finally(() => clearTimeout(timer))
    if (typeof answer !== 'boolean') throw new TypeError('A store must answer true or false')
    return answer
  } catch (cause) {
    throw new StoreFailed({ cause })
  }
}
