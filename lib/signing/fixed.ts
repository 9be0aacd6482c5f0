// Links, tokens and signed messages are handled as bytes, four at a time where that can be done. Joining and searching
// strings, and reading them back a character at a time, would cost more than the hashes do.

/** Bytes that are known beforehand. */
export interface Fixed {
  bytes: Uint8Array
  /** The same, packed four to a word. The last is filled up with zeros. */
  words: readonly number[]
  length: number
}

/** How far a last word may reach past the end of its bytes. */
export const SLACK = 3

const encoder = new TextEncoder()

/** Joins texts, as UTF-8, and single bytes. */
export function fixed (parts: Array<string | number>): Fixed {
  const bytes = Uint8Array.from(parts.flatMap(part => typeof part === 'string' ? [...encoder.encode(part)] : part))
  const padded = new DataView(Uint8Array.from([...bytes, 0, 0, 0]).buffer)
  const words = Array.from({ length: Math.ceil(bytes.length / 4) }, (_, word) => padded.getInt32(word * 4))
  return { bytes, words, length: bytes.length }
}
