// Links, tokens and signed messages are handled as bytes, four at a time where that can be done. Joining and searching
// strings, and reading them back a character at a time, would cost more than the hashes do.
//
// Each `put` writes at a place and gives the place after it. One that has no room throws: none cuts its text short.

/** Bytes that are known beforehand, packed four to a word. */
export interface Fixed {
  words: readonly number[]
  length: number
}

/** Whole words are written, so a `put` may need this much room past its end. The next one covers the excess. */
export const SLACK = 3

const LONGEST_READ = 8192
/** Past this, a call into native code costs less than copying a character at a time. */
const SHORT_TEXT = 100
const encoder = new TextEncoder()
const incoming = new Uint8Array(LONGEST_READ + 1 + SLACK)
const incomingData = new DataView(incoming.buffer)

/** Joins texts, as UTF-8, and single bytes. */
export function fixed (...parts: Array<string | number>): Fixed {
  const bytes = Buffer.concat(parts.map(part => typeof part === 'string' ? Buffer.from(part) : Buffer.of(part)))
  const padded = Buffer.concat([bytes, Buffer.alloc(SLACK)])
  return { words: Array.from({ length: Math.ceil(bytes.length / 4) }, (_, word) => padded.readInt32BE(word * 4)), length: bytes.length }
}

export function putFixed (out: DataView, at: number, { words, length }: Fixed): number {
  for (let index = 0; index < words.length; index++) out.setInt32(at + index * 4, words[index] as number) // within its length
  return at + length
}

/** Writes UTF-8, which takes at most three bytes for each of a string's units. */
export function putText (out: DataView, at: number, text: string): number {
  if (text.length > SHORT_TEXT) return putBytes(out, at, Buffer.from(text))
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code > 0x7f) return putBytes(out, at, Buffer.from(text))
    out.setUint8(at + index, code)
  }
  return at + text.length
}

function putBytes (out: DataView, at: number, bytes: Uint8Array): number {
  new Uint8Array(out.buffer).set(bytes, at)
  return at + bytes.length
}

/** The bytes of a text and then a zero, good until the next call. Gives `undefined` unless it is ASCII, and not very long. */
export function bytesOf (text: string): DataView | undefined {
  if (text.length > LONGEST_READ) return undefined
  const { read, written } = encoder.encodeInto(text, incoming)
  if (read !== text.length || written !== read) return undefined
  incoming[written] = 0
  return incomingData
}

/** For fixed bytes that hold no zero, so that the search stops at the end of what `bytesOf` wrote. */
export function hasFixed (bytes: DataView, at: number, { words, length }: Fixed): boolean {
  const whole = length >> 2
  for (let index = 0; index < whole; index++) if (bytes.getInt32(at + index * 4) !== words[index]) return false
  const padding = 4 - length % 4
  return padding === 4 || bytes.getInt32(at + whole * 4) >> padding * 8 << padding * 8 === words[whole]
}
