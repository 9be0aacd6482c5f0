// HMAC-SHA-256 over a list of fields: docs/format.md, "The signature".
import { hash } from 'node:crypto'

/** Gives the digest of its fields, in hex. Each field must be well-formed. */
export type Hmac = (fields: readonly string[]) => string

const BLOCK = 64
const DIGEST = 32
/** Ends each field. UTF-8 never holds this byte, so different lists of fields are never the same message. */
const END = 0xff
/** Room for the message of most links. */
const ROOM = 2048
/** Past this, a call into native code costs less than copying a character at a time. */
const SHORT_TEXT = 100

/**
 * RFC 2104, section 2: H(key ^ opad ‖ H(key ^ ipad ‖ message)), for a key of at most one block.
 *
 * The two buffers start with the padded key. The rest of each is scratch: a call reads only what it has itself written,
 * and runs no other code in between. Two one-shot hashes take half the time of `createHmac` on a message this short.
 */
export function hmacWith (key: Uint8Array): Hmac {
  const inner = padded(key, 0x36, ROOM)
  const outer = padded(key, 0x5c, DIGEST)

  return fields => {
    let most = 0
    for (const field of fields) most += field.length * 3 + 1 // a UTF-16 unit is at most three bytes of UTF-8
    const message = most <= ROOM ? inner : padded(key, 0x36, most)

    let end = BLOCK
    for (const field of fields) {
      end += writeUtf8(message, end, field)
      message[end++] = END
    }
    outer.write(hash('sha256', new Uint8Array(message.buffer, 0, end), 'binary'), BLOCK, 'binary')
    return hash('sha256', outer, 'hex')
  }
}

function padded (key: Uint8Array, pad: number, room: number): Buffer {
  const buffer = Buffer.alloc(BLOCK + room) // never from Node's pool, so it starts its ArrayBuffer and no other code sees it
  for (let at = 0; at < BLOCK; at++) buffer[at] = (key[at] ?? 0) ^ pad
  return buffer
}

/** Gives the number of bytes written. */
function writeUtf8 (buffer: Buffer, start: number, text: string): number {
  if (text.length > SHORT_TEXT) return buffer.write(text, start)
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code > 0x7f) return buffer.write(text, start)
    buffer[start + at] = code
  }
  return text.length
}
