// Lower-case hex, to and from bytes.
import type { Digest } from './hmac.js'

const DIGIT_VALUES = Int8Array.from({ length: 128 }, (_, code) => '0123456789abcdef'.indexOf(String.fromCharCode(code)))

/** Writes the lowest one to four digits of a number. */
export function putHex (out: DataView, at: number, value: number, digits: number): number {
  out.setInt32(at, wordOf(value >> 8, value) << (4 - digits) * 8)
  return at + digits
}

/** Gives -1 unless every byte is a digit. */
export function getHex (bytes: DataView, at: number, digits: number): number {
  let value = 0
  for (let index = 0; index < digits; index++) {
    const digit = DIGIT_VALUES[bytes.getUint8(at + index)] as number // the bytes are ASCII
    if (digit === -1) return -1
    value = value * 16 + digit
  }
  return value
}

/** Writes the first digits of a digest, in fours. */
export function putDigest (out: DataView, at: number, digest: Digest, digits: number): number {
  for (let digit = 0; digit < digits; digit += 4) {
    const pair = digest.charCodeAt(digit >> 2)
    out.setInt32(at + digit, wordOf(pair, pair >> 8))
  }
  return at + digits
}

/**
 * Whether the bytes are what `putDigest` would write. Every digit is read, and none decides a branch or a place in a table,
 * so the time tells nothing of the digest. timingSafeEqual would need it written out first, and a call into native code.
 */
export function hasDigest (bytes: DataView, at: number, digest: Digest, digits: number): boolean {
  let difference = 0
  for (let digit = 0; digit < digits; digit += 4) {
    const pair = digest.charCodeAt(digit >> 2)
    difference |= bytes.getInt32(at + digit) ^ wordOf(pair, pair >> 8)
  }
  return difference === 0
}

/** The four digits of two bytes, as one word. */
function wordOf (first: number, second: number): number {
  const spread = (first & 0xff) << 16 | second & 0xff
  const values = (spread << 4 | spread) & 0x0f0f0f0f
  const overNine = (values + 0x06060606) >> 4 & 0x01010101
  return values + 0x30303030 + overNine * 0x27 | 0 // "0" is 0x30, and "a" lies 0x27 past the character after "9"
}
