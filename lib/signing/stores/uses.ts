// Counting a link's uses with a store that only knows whether an id is spent. Each use has an id of its own,
// and a request goes on only if it was the one to spend one. So no race can give more uses than there are ids.
import { StoreFailed } from '../errors.js'
import { type Clock, deadlineOf, hasExpired, useId } from '../trust/claims.js'
import type { Claims } from '../trust/token.js'
import type { Store } from './store.js'

const STORE_TIMEOUT_MS = 2000

/** The ids are spent in order, so the last says whether any is left. */
export async function isUsedUp (store: Store, clock: Clock, { nonce }: Claims, uses: number): Promise<boolean> {
  return await ask(() => store.isSpent(useId(String(nonce), uses - 1), clock.now()))
}

export async function spendUse (store: Store, clock: Clock, claims: Claims, uses: number): Promise<'USED' | 'EXPIRED' | undefined> {
  const idOf = (use: number): string => useId(String(claims.nonce), use)

  // A binary search passes over the ids that are known to be spent.
  let first = 0
  for (let last = uses - 1; first < last;) {
    const middle = (first + last) >> 1
    if (await ask(() => store.isSpent(idOf(middle), clock.now()))) first = middle + 1
    else last = middle
  }

  // A body can take longer than the link has left, and the entry of an earlier use lapses with the link.
  // So the link must be live before the store is asked and after it answers, or the answer may rest on a lapsed entry.
  if (hasExpired(claims, clock)) return 'EXPIRED'
  for (let use = first; use < uses; use++) {
    const isOurs = await ask(() => store.spend(idOf(use), deadlineOf(Number(claims.expiry), clock), clock.now()))
    if (hasExpired(claims, clock)) return 'EXPIRED'
    if (isOurs) return undefined
  }
  return 'USED'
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
