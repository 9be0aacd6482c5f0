// From texts and a token to a link's path and query.
import { escapeWildcard } from '../declaring/url/escapes.js'
import type { Digest } from './hmac.js'
import { AMPERSAND, type Layout, NO_TEXT, type Slot } from './layout.js'
import { begin, putByte, putDigest, putEscaped, putFixed, putText, writtenText } from './outgoing.js'
import { DIGITS, type Header, putHeader } from './token.js'

/** A token that is yet to be written. */
export interface Signed {
  header: Header
  signature: Digest
}

export function writeLink ({ inLink }: Layout, texts: ReadonlyArray<string | undefined>, token: Signed | undefined): string {
  let at = begin()
  for (let place = 0; place < inLink.length; place++) {
    const slot = inLink[place] as Slot // within its length
    const text = slot.index === NO_TEXT ? '' : texts[slot.index]
    if (text === undefined) continue
    at = putFixed(at, slot)
    at = slot.isWildcard ? putText(at, escapeWildcard(text)) : putEscaped(at, text)
    if (slot.inQuery) at = putByte(at, AMPERSAND)
  }
  if (token === undefined) return writtenText(at).slice(0, -1) // nothing follows the last "?" or "&"
  return writtenText(putDigest(putHeader(at, token.header), token.signature, DIGITS.signature))
}
