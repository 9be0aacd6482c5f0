// The bytes of the text that is being read: a link, or a token. They are good until the next `load`.
// As in outgoing.ts, the buffer is a constant that never leaves this file, for the compiler's sake.
import { IS_BARE } from '../declaring/url/escapes.js'
import { type Fixed, SLACK } from './fixed.js'
import { hexWord } from './hex.js'
import type { Digest } from './hmac.js'

const LONGEST = 8192
const DIGIT_VALUES = Int8Array.from({ length: 128 }, (_, code) => '0123456789abcdef'.indexOf(String.fromCharCode(code)))
const isBare = IS_BARE // the compiler takes a local for a constant, but not an import
const encoder = new TextEncoder()
const bytes = new Uint8Array(LONGEST + 1 + SLACK)
const data = new DataView(bytes.buffer)

/** Takes in the bytes of a text, and then a zero. Gives false unless it is ASCII, and not very long. */
export function load (text: string): boolean {
  if (text.length > LONGEST) return false
  const { read, written } = encoder.encodeInto(text, bytes)
  if (read !== text.length || written !== read) return false
  bytes[written] = 0
  return true
}

export function byteAt (at: number): number {
  return data.getUint8(at)
}

/** Gives the place of the first byte that a writer would have escaped. */
export function skipBare (at: number): number {
  while (isBare[data.getUint8(at)] === 1) at++
  return at
}

/** For fixed bytes that hold no zero, so that the search stops at the end of the text. */
export function hasFixed (at: number, { words, length }: Fixed): boolean {
  const whole = length >> 2
  for (let index = 0; index < whole; index++) if (data.getInt32(at + index * 4) !== words[index]) return false
  const padding = 4 - length % 4
  return padding === 4 || data.getInt32(at + whole * 4) >> padding * 8 << padding * 8 === words[whole]
}

/** Gives -1 unless every byte is a lower-case hex digit. */
export function getHex (at: number, digits: number): number {
  let value = 0
  for (let index = 0; index < digits; index++) {
    const digit = DIGIT_VALUES[data.getUint8(at + index)] as number // the bytes are ASCII
    if (digit === -1) return -1
    value = value * 16 + digit
  }
  return value
}

/**
 * Whether the bytes are what `putDigest` would write. Every digit is read, and none decides a branch or a place in a table,
 * so the time tells nothing of the digest. timingSafeEqual would need it written out first, and a call into native code.
 */
export function hasDigest (at: number, digest: Digest, digits: number): boolean {
  let difference = 0
  for (let digit = 0; digit < digits; digit += 4) {
    const pair = digest.charCodeAt(digit >> 2)
    difference |= data.getInt32(at + digit) ^ hexWord(pair, pair >> 8)
  }
  return difference === 0
}
