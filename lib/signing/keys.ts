import { createSecretKey, hkdfSync, type KeyObject } from 'node:crypto'
import { BadKey, describe } from '../declaring/mistakes.js'
import { type Pads, padsOf } from './hmac.js'

/** What is derived from one key. Each use has a subkey of its own, and the key itself is not kept. */
export interface Key {
  /** Two bytes. It picks the key to try and proves nothing, so two keys may share one. */
  id: number
  sign: Pads
  stamp: Pads
  sealing: KeyObject
  sealingIv: Pads
}

/** The first signs, and all verify. */
export type Keys = readonly [Key, ...Key[]]

const MIN_BYTES = 32
export const HOW_TO_MAKE_A_KEY = 'Make one with "npx clavis keygen".'

/** The keys of the `key` option or, where that is left out, of CLAVIS_KEY. Gives `undefined` when there is neither. */
export function findKeys (options: { key?: unknown }): Keys | undefined {
  // `key: process.env.MISSPELT` must fail, not fall back, so it is the presence of the option that counts.
  if ('key' in options) return deriveKeys(options.key, 'The "key" option')
  const listed = process.env.CLAVIS_KEY
  return listed === undefined ? undefined : deriveKeys(listed.split(','), 'CLAVIS_KEY')
}

export function deriveKeys (given: unknown, source: string): Keys {
  const list: unknown[] = Array.isArray(given) ? given : [given]
  const [first, ...rest] = Array.from(list, (key, index) => derive(bytesOf(key, list.length > 1 ? `${source}, entry ${index + 1},` : source)))
  if (first === undefined) throw new BadKey(`${source} is an empty list. It needs a key. ${HOW_TO_MAKE_A_KEY}`)
  return [first, ...rest]
}

function bytesOf (key: unknown, source: string): Uint8Array {
  const bytes = typeof key === 'string' ? Buffer.from(key.trim()) : key
  if (!(bytes instanceof Uint8Array)) {
    throw new BadKey(`${source} must be a string or bytes, got ${describe(key)}. If it comes from the environment, check that the variable is set. ${HOW_TO_MAKE_A_KEY}`)
  }
  if (bytes.length < MIN_BYTES) {
    throw new BadKey(`${source} has ${bytes.length} bytes and needs at least ${MIN_BYTES}. ${HOW_TO_MAKE_A_KEY}`)
  }
  return bytes
}

function derive (key: Uint8Array): Key {
  const subkey = (use: string): Buffer => Buffer.from(hkdfSync('sha256', key, 'fastify-clavis 1', use, 32))
  return {
    id: subkey('id').readUInt16BE(),
    sign: padsOf(subkey('sign')),
    stamp: padsOf(subkey('stamp')),
    sealing: createSecretKey(subkey('seal')),
    sealingIv: padsOf(subkey('seal iv'))
  }
}
