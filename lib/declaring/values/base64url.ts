// Browsers have no Buffer. Decoding is by table, since a list may hold thousands of short items and atob is dear to call.

const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_'
const VALUES = Int8Array.from({ length: 128 }, (_, code) => ALPHABET.indexOf(String.fromCharCode(code)))

export function toBase64url (bytes: Uint8Array): string {
  let binary = ''
  for (const byte of bytes) binary += String.fromCharCode(byte)
  return btoa(binary).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
}

export function fromBase64url (text: string): Uint8Array | undefined {
  if (text.length % 4 === 1) return undefined
  const bytes = new Uint8Array(text.length * 3 >> 2)
  for (let at = 0, pending = 0, bits = 0, written = 0; at < text.length; at++) {
    const value = VALUES[text.charCodeAt(at)] ?? -1
    if (value === -1) return undefined
    pending = pending << 6 | value
    bits += 6
    if (bits >= 8) bytes[written++] = pending >> (bits -= 8)
  }
  return bytes
}

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })

/** Throws where the bytes are not UTF-8. */
export function textOf (bytes: Uint8Array): string {
  // The decoder is dear to call too, and a few bytes of ASCII need none.
  let text = ''
  for (const byte of bytes) {
    if (byte > 0x7f || text.length > 32) return utf8.decode(bytes)
    text += String.fromCharCode(byte)
  }
  return text
}
