import { hash } from 'node:crypto'

/** HMAC-SHA-256, in hex, of fields that are each written as UTF-8 and ended by the byte 0xFF, which UTF-8 never uses. */
export type Mac = (fields: readonly string[]) => string

const BLOCK = 64
const DIGEST = 32
const END_OF_FIELD = 0xff
const USUAL_SIZE = 512

/**
 * RFC 2104, section 2: H(key ^ opad, H(key ^ ipad, message)), for a key of at most one block.
 * Two one-shot hashes over pads made once take under half the time of createHmac on a message as short as a link.
 */
export function createMac (key: Uint8Array): Mac {
  const inner = padded(key, 0x36, USUAL_SIZE)
  const outer = padded(key, 0x5c, BLOCK + DIGEST)
  const views: Buffer[] = []

  return fields => {
    let buffer = inner
    let end = BLOCK
    for (const field of fields) {
      const most = end + field.length * 3 + 1
      if (most > buffer.length) buffer = Buffer.concat([buffer], most * 2)
      end = writeText(buffer, end, field)
      buffer[end++] = END_OF_FIELD
    }
    // Making a view costs a twentieth of a verification, so one is kept for each usual length.
    const message = buffer === inner ? (views[end] ??= inner.subarray(0, end)) : buffer.subarray(0, end)
    // A digest as a string needs no new ArrayBuffer, which costs more than the hash does.
    const digest = hash('sha256', message, 'binary')
    for (let index = 0; index < DIGEST; index++) outer[BLOCK + index] = digest.charCodeAt(index)
    return hash('sha256', outer, 'hex')
  }
}

function padded (key: Uint8Array, pad: number, size: number): Buffer {
  const buffer = Buffer.alloc(size).fill(pad, 0, BLOCK)
  key.forEach((byte, index) => { buffer[index] = byte ^ pad })
  return buffer
}

/** ASCII is copied here, since a call into native code costs more than copying a short field does. */
function writeText (buffer: Buffer, start: number, text: string): number {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code > 0x7f) return start + buffer.write(text, start)
    buffer[start + index] = code
  }
  return start + text.length
}

/**
 * Whether a digest starts with the digits from a token. Every digit is read and none decides a branch, so the time
 * tells nothing of where they differ. timingSafeEqual takes only buffers, and filling two adds a twentieth to a verification.
 */
export function startsWithSafely (digest: string, given: string): boolean {
  let difference = 0
  for (let index = 0; index < given.length; index++) difference |= digest.charCodeAt(index) ^ given.charCodeAt(index)
  return difference === 0
}
