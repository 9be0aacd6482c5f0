// docs/format.md again, over node:crypto's own createHmac, to hold the library against.
import { createDecipheriv, createHmac, hkdfSync } from 'node:crypto'

const subkey = (key, use) => Buffer.from(hkdfSync('sha256', key, 'fastify-clavis 1', use, 32))

export function digest (key, use, fields) {
  const hmac = createHmac('sha256', subkey(key, use))
  for (const field of fields) hmac.update(field).update(Buffer.of(0xff))
  return hmac.digest('hex')
}

/** A token with no expiry or binding, for the given `[name, kind, text]` triples in signing order. */
export function tokenFor (key, name, triples) {
  const header = `100${subkey(key, 'id').toString('hex').slice(0, 4)}`
  return header + digest(key, 'sign', [header, name, '', '', ...triples.flat()]).slice(0, 32)
}

export function unseal (key, name, text) {
  const bytes = Buffer.from(text, 'base64url')
  const decipher = createDecipheriv('aes-256-gcm', subkey(key, 'seal'), bytes.subarray(0, 12))
  decipher.setAAD(Buffer.from(name)).setAuthTag(bytes.subarray(-16))
  return Buffer.concat([decipher.update(bytes.subarray(12, -16)), decipher.final()]).toString()
}
