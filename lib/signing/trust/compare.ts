import { timingSafeEqual } from 'node:crypto'

/**
 * Makes a comparison of two hex texts whose time says nothing of where they differ. It looks at the first `digits` of a
 * digest, and gives false for a given text of any other length. Its buffers are scratch: each call fills both before it reads them.
 */
export function comparerOf (digits: number): (digest: string, given: string) => boolean {
  const expected = Buffer.alloc(digits)
  const received = Buffer.alloc(digits)
  return (digest, given) =>
    given.length === digits && expected.write(digest) === digits && received.write(given) === digits && timingSafeEqual(expected, received)
}
