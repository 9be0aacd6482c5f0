import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto'
import { type Digest, toBuffer } from './hmac.js'
import type { Key } from './keys.js'

const CIPHER = 'aes-256-gcm'
const IV_BYTES = 12
const TAG_BYTES = 16

/**
 * Gives the IV, the ciphertext and the tag, in base64url.
 *
 * The IV is random, unless the link must come out the same each time. It is then the start of `stable`,
 * a keyed digest that must cover the name and the text, so that it repeats only where the whole plaintext does.
 */
export function seal (key: Key, name: string, text: string, stable: Digest | undefined): string {
  const iv = stable === undefined ? randomBytes(IV_BYTES) : toBuffer(stable).subarray(0, IV_BYTES)
  const cipher = createCipheriv(CIPHER, key.sealing, iv).setAAD(Buffer.from(name))
  return Buffer.concat([iv, cipher.update(text, 'utf8'), cipher.final(), cipher.getAuthTag()]).toString('base64url')
}

/** Gives `undefined` for text that this key did not seal under this name. */
export function unseal (key: Key, name: string, sealed: string): string | undefined {
  const bytes = Buffer.from(sealed, 'base64url')
  try {
    const decipher = createDecipheriv(CIPHER, key.sealing, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES })
    decipher.setAAD(Buffer.from(name)).setAuthTag(bytes.subarray(-TAG_BYTES))
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString()
  } catch {
    return undefined
  }
}
