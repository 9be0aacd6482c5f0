import { type BinaryToTextEncoding, hash } from 'node:crypto'
import { SLACK } from './bytes.js'

/**
 * 32 bytes, two to each unit of a string, the first in the lower half.
 * A Buffer would need a new ArrayBuffer, which costs more than the hash does.
 */
export type Digest = string

const PAIRS = 'utf16le' as BinaryToTextEncoding // hash() takes any of Buffer's encodings, but its type lists only four
const BLOCK = 64
const DIGEST = 32
/** Room for any link of the default maxLength. A longer message gets a buffer of its own. */
const USUAL_SIZE = 32 * 1024
const SHORT_MESSAGE = 1024

/** Where a message starts in the bytes that `begin` gives. */
export const MESSAGE_START = BLOCK

/**
 * HMAC-SHA-256 as in RFC 2104, section 2: H(key ^ opad, H(key ^ ipad, message)), for a key of at most one block.
 * Two one-shot hashes over pads made once take under half the time of createHmac on a message as short as a link.
 */
export class Mac {
  readonly #inner: DataView
  readonly #outer: DataView
  readonly #views: DataView[] = []

  constructor (key: Uint8Array) {
    this.#inner = padded(key, 0x36, USUAL_SIZE)
    this.#outer = padded(key, 0x5c, BLOCK + DIGEST)
  }

  /** Gives the inner pad, with room behind it for a message of at most so many bytes. */
  begin (most: number): DataView {
    const size = BLOCK + most + SLACK
    return size <= USUAL_SIZE ? this.#inner : padded(new Uint8Array(this.#inner.buffer, 0, BLOCK), 0, size)
  }

  /** Takes what `begin` gave, and the place where the message ends. */
  finish (bytes: DataView, end: number): Digest {
    // Making a view costs a twentieth of a verification, so one is kept for each short length.
    const isKept = bytes === this.#inner && end < SHORT_MESSAGE
    const view = isKept ? (this.#views[end] ??= new DataView(bytes.buffer, 0, end)) : new DataView(bytes.buffer, 0, end)
    putInner(this.#outer, hash('sha256', view, PAIRS))
    return hash('sha256', this.#outer, PAIRS)
  }
}

export function toBuffer (digest: Digest): Buffer {
  return Buffer.from(digest, PAIRS)
}

function putInner (outer: DataView, digest: Digest): void {
  for (let pair = 0; pair < DIGEST / 2; pair++) outer.setUint16(BLOCK + pair * 2, digest.charCodeAt(pair), true)
}

function padded (key: Uint8Array, pad: number, size: number): DataView {
  const bytes = new Uint8Array(size).fill(pad, 0, BLOCK)
  key.forEach((byte, index) => { bytes[index] = byte ^ pad })
  return new DataView(bytes.buffer)
}
