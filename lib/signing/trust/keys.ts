// docs/format.md, "Keys".
import { createSecretKey, hkdfSync, type KeyObject } from 'node:crypto'
import { type Hmac, hmacWith } from './hmac.js'

/** What is derived from one key. Each use has a subkey of its own, and the key itself is not kept. */
export interface Key {
  /** Four hex digits. It picks the key to try and proves nothing, so two keys may share one. */
  id: string
  sign: Hmac
  stamp: Hmac
  seal: KeyObject
  sealIv: Hmac
}

/** The first signs, and all verify. */
export type Keys = readonly [Key, ...Key[]]

export const MIN_KEY_BYTES = 32

export function deriveKey (key: Uint8Array): Key {
  const subkey = (use: string): Buffer => Buffer.from(hkdfSync('sha256', key, 'fastify-clavis 1', use, 32))
  return {
    id: subkey('id').toString('hex', 0, 2),
    sign: hmacWith(subkey('sign')),
    stamp: hmacWith(subkey('stamp')),
    seal: createSecretKey(subkey('seal')),
    sealIv: hmacWith(subkey('seal iv'))
  }
}
