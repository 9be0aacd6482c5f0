// From texts and a token to a link's path and query.
import { escapeText, escapeWildcard, IS_BARE } from '../declaring/url/escapes.js'
import { putFixed, putText, SLACK } from './bytes.js'
import { putDigest } from './hex.js'
import type { Digest } from './hmac.js'
import { AMPERSAND, type Layout, lengthOf, QUESTION_MARK, TOKEN_KEY } from './layout.js'
import { DIGITS, type Header, putHeader } from './token.js'

/** A token that is yet to be written. */
export interface Signed {
  header: Header
  signature: Digest
}

/** A unit of a string takes at most three bytes, and each of those three characters. */
const LONGEST_ESCAPE = 9
/** Room for any link of the default maxLength. A longer one gets a buffer of its own. */
const USUAL_SIZE = 80 * 1024
const usual = Buffer.alloc(USUAL_SIZE)
const usualData = new DataView(usual.buffer)

export function writeLink (layout: Layout, texts: ReadonlyArray<string | undefined>, token: Signed | undefined): string {
  const most = layout.size + lengthOf(texts) * LONGEST_ESCAPE + SLACK
  const buffer = most <= USUAL_SIZE ? usual : Buffer.alloc(most)
  const out = buffer === usual ? usualData : new DataView(buffer.buffer)
  let at = 0
  for (const { before, parameter } of layout.inPath) {
    const text = texts[parameter.index] as string // a parameter in the path is never absent
    at = putFixed(out, at, before)
    at = parameter.name === '*' ? putText(out, at, escapeWildcard(text)) : putEscaped(out, at, text)
  }
  at = putFixed(out, at, layout.pathEnd)

  let separator = QUESTION_MARK
  for (const { before, parameter } of layout.inQuery) {
    const text = texts[parameter.index]
    if (text === undefined) continue
    out.setUint8(at, separator)
    at = putEscaped(out, putFixed(out, at + 1, before), text)
    separator = AMPERSAND
  }
  if (token !== undefined) {
    out.setUint8(at, separator)
    at = putHeader(out, putFixed(out, at + 1, TOKEN_KEY), token.header)
    at = putDigest(out, at, token.signature, DIGITS.signature)
  }
  return buffer.toString('latin1', 0, at)
}

/** Most texts need no escape, and are written as that is found out. */
function putEscaped (out: DataView, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (IS_BARE[code] !== 1) return putText(out, at, escapeText(text))
    out.setUint8(at + index, code)
  }
  return at + text.length
}
