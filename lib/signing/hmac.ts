import { type BinaryToTextEncoding, hash } from 'node:crypto'
import { HEAD, setHead, writtenBytes } from './outgoing.js'

/**
 * 32 bytes, two to each unit of a string, the first in the lower half.
 * A Buffer would need a new ArrayBuffer, which costs more than the hash does.
 */
export type Digest = string

/** A key as HMAC takes it. */
export interface Pads {
  inner: Uint8Array
  outer: Uint8Array
}

const PAIRS = 'utf16le' as BinaryToTextEncoding // hash() takes any of Buffer's encodings, but its type lists only four
const BLOCK: typeof HEAD = 64
const DIGEST = 32

// Never give hash() a DataView: once Node 24 has optimised the call, it may refuse one as not being a DataView.
const outer = new Uint8Array(BLOCK + DIGEST)
const outerData = new DataView(outer.buffer)
let inPlace: Pads | undefined

/** For a key of at most one block. */
export function padsOf (key: Uint8Array): Pads {
  const padded = (pad: number): Uint8Array => Uint8Array.from({ length: BLOCK }, (_, index) => (key[index] ?? 0) ^ pad)
  return { inner: padded(0x36), outer: padded(0x5c) }
}

/**
 * The HMAC-SHA-256 of what has been written up to `end`, as in RFC 2104, section 2: H(key ^ opad, H(key ^ ipad, message)).
 * Two one-shot hashes over pads made once take under half the time of createHmac on a message as short as a link.
 */
export function hmac (pads: Pads, end: number): Digest {
  if (pads !== inPlace) {
    setHead(pads.inner)
    outer.set(pads.outer)
    inPlace = pads
  }
  const inner = hash('sha256', writtenBytes(end), PAIRS)
  for (let pair = 0; pair < DIGEST / 2; pair++) outerData.setUint16(BLOCK + pair * 2, inner.charCodeAt(pair), true)
  return hash('sha256', outer, PAIRS)
}

export function toBuffer (digest: Digest): Buffer {
  return Buffer.from(digest, PAIRS)
}
