// HMAC-SHA-256 over a list of fields: docs/format.md, "The signature".
import { type BinaryToTextEncoding, hash } from 'node:crypto'

/** Gives the digest of its fields, each of which must be well-formed. */
export type Hmac = (fields: readonly string[], encoding: BinaryToTextEncoding) => string

const BLOCK = 64
const DIGEST = 32
/** Ends each field. UTF-8 never holds this byte, so different lists of fields are never the same message. */
const END = 0xff
/** Room for the message of most links. */
const ROOM = 1024
const NO_ROOM = -1
/** The most bytes of UTF-8 that one UTF-16 unit takes. */
const MOST_BYTES = 3
/** A digest as a string, two bytes to a unit. A Buffer would cost more to make than the hash does. */
export const PAIRS = 'utf16le' as BinaryToTextEncoding // hash() takes any of Buffer's encodings, but its type lists only four
/** Past this, a call into native code costs less than copying a character at a time. */
const SHORT_TEXT = 60

/**
 * RFC 2104, section 2: H(key ^ opad ‖ H(key ^ ipad ‖ message)), for a key of at most one block.
 *
 * The two buffers start with the padded key. The rest of each is scratch: a call reads only what it has itself written,
 * and runs no other code in between. Two one-shot hashes take half the time of `createHmac` on a message this short.
 */
export function hmacWith (key: Uint8Array): Hmac {
  const inner = padded(key, 0x36, ROOM)
  const outer = padded(key, 0x5c, DIGEST)
  const outerWords = new DataView(outer.buffer)
  const views: Uint8Array[] = [] // of `inner`, by length, since making one costs a tenth of the two hashes

  return (fields, encoding) => {
    const end = writeFields(inner, fields)
    const digest = hash('sha256', end === NO_ROOM ? longMessage(key, fields) : (views[end] ??= inner.subarray(0, end)), PAIRS)
    for (let pair = 0; pair < DIGEST / 2; pair++) outerWords.setUint16(BLOCK + pair * 2, digest.charCodeAt(pair), true)
    return hash('sha256', outer, encoding)
  }
}

function longMessage (key: Uint8Array, fields: readonly string[]): Uint8Array {
  const buffer = padded(key, 0x36, fields.reduce((size, field) => size + field.length * MOST_BYTES + 1, 0))
  return buffer.subarray(0, writeFields(buffer, fields))
}

function padded (key: Uint8Array, pad: number, room: number): Buffer {
  const buffer = Buffer.alloc(BLOCK + room) // never from Node's pool, so it is all of its ArrayBuffer
  for (let at = 0; at < BLOCK; at++) buffer[at] = (key[at] ?? 0) ^ pad
  return buffer
}

/** Writes each field's UTF-8 and `END` behind the padded key, and gives where they stop. */
function writeFields (buffer: Buffer, fields: readonly string[]): number {
  const room = buffer.length
  let end = BLOCK
  for (let place = 0; place < fields.length; place++) {
    const field = fields[place] as string // within its length
    const { length } = field
    if (end + length * MOST_BYTES >= room) return NO_ROOM
    // ASCII is its own UTF-8. Any other text is left to Node.
    let at = 0
    if (length <= SHORT_TEXT) for (let code; at < length && (code = field.charCodeAt(at)) < 0x80; at++) buffer[end + at] = code
    end += at === length ? length : buffer.write(field, end)
    buffer[end++] = END
  }
  return end
}
