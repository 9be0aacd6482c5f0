import { timingSafeEqual } from 'node:crypto'

/** By character code: the value of a lower-case hex digit, or -1. */
const HEX_VALUES = Int8Array.from({ length: 128 }, (_, code) => '0123456789abcdef'.indexOf(String.fromCharCode(code)))

/**
 * Makes a comparison of the start of a digest, in `PAIRS`, with `digits` of lower-case hex. Its time says nothing of the digest.
 * Its two arrays are scratch: each call fills both before it reads them.
 */
export function comparerOf (digits: number): (digest: string, hex: string) => boolean {
  const expected = new Uint8Array(digits / 2)
  const received = new Uint8Array(digits / 2)
  return (digest, hex) => {
    for (let at = 0; at < received.length; at++) {
      const byte = (HEX_VALUES[hex.charCodeAt(at * 2)] ?? -1) << 4 | (HEX_VALUES[hex.charCodeAt(at * 2 + 1)] ?? -1)
      if (byte < 0) return false
      received[at] = byte
      expected[at] = digest.charCodeAt(at >> 1) >> (at & 1) * 8
    }
    return timingSafeEqual(expected, received)
  }
}
