/**
 * Stands for text whose escapes are broken. It is a lone surrogate, which no signature covers
 * and no schema accepts, so it is refused wherever it matters and harmless anywhere else.
 */
const UNREADABLE = '\uD800'

const PERCENT = 0x25
const DOT = 0x2e
const SLASH = 0x2f

// By ASCII code.
const IS_BARE = Uint8Array.from({ length: 128 }, (_, code) => Number(/[\w.~,:-]/.test(String.fromCharCode(code))))
const ESCAPES = Array.from({ length: 128 }, (_, code) => escapeOf(code))
const HEX_VALUES = Int8Array.from({ length: 128 }, (_, code) => '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()))

export function escapeOf (code: number): string {
  return `%${code.toString(16).toUpperCase().padStart(2, '0')}`
}

/**
 * Percent-encodes all but letters, digits and `_.~,:-`, so that a link is whole in HTML, Markdown and plain text.
 * A dot after a dot is escaped too, since an autolinker takes the two for an ellipsis.
 * A wildcard keeps its slashes, but for one that stands first, last or beside another, which routers and proxies drop.
 */
export function escapeText (text: string, isWildcard = false): string {
  let escaped = ''
  let copied = 0
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    const isBare = code < 128 && IS_BARE[code] === 1 && !(code === DOT && at > 0 && text.charCodeAt(at - 1) === DOT)
    if (isBare || (code === SLASH && isWildcard && standsAlone(text, at))) continue
    const start = at
    if (code >= 128) while (at + 1 < text.length && text.charCodeAt(at + 1) >= 128) at++
    escaped += text.slice(copied, start) + (code < 128 ? ESCAPES[code] : encodeURIComponent(text.slice(start, at + 1)))
    copied = at + 1
  }
  return copied === 0 ? text : escaped + text.slice(copied)
}

function standsAlone (text: string, at: number): boolean {
  return at > 0 && at < text.length - 1 && text.charCodeAt(at - 1) !== SLASH && text.charCodeAt(at + 1) !== SLASH
}

/** For text at the very end of a link, where an autolinker would take punctuation for the sentence's. */
export function escapeEnd (text: string): string {
  return text.replace(/[_.~,:;?-]$/, last => escapeOf(last.charCodeAt(0)))
}

/** A fragment keeps the delimiters that pages give a meaning to, as in `#page=2&zoom=50` and `#/tab`. */
export function escapeFragment (text: string): string {
  return escapeEnd(text.replace(/[^/=&?]+/g, part => escapeText(part)))
}

/** As decodeURIComponent, but it does not throw: a client can send thousands of broken escapes, and a throw costs as much as a request. */
export function unescapeText (text: string): string {
  let decoded = ''
  let copied = 0
  for (let at = text.indexOf('%'); at !== -1; at = text.indexOf('%', copied)) {
    // RFC 3629, section 3: the first byte says how many follow, and each of those adds six bits.
    const first = byteAt(text, at)
    if (first < 0) return UNREADABLE
    const following = first < 0x80 ? 0 : first < 0xe0 ? 1 : first < 0xf0 ? 2 : 3
    let point = following === 0 ? first : first - (0xff80 >> following & 0xff)
    for (let count = 1; count <= following; count++) {
      const next = byteAt(text, at + count * 3)
      if (next >> 6 !== 0b10) return UNREADABLE
      point = point << 6 | next & 0x3f
    }
    if (point < Number(LEAST_POINT[following]) || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) return UNREADABLE
    decoded += text.slice(copied, at) + (point > 0xffff ? String.fromCodePoint(point) : String.fromCharCode(point))
    copied = at + 3 + following * 3
  }
  return copied === 0 ? text : decoded + text.slice(copied)
}

/** By the number of bytes that follow the first. A lower code point has a shorter form, which is the only one allowed. */
const LEAST_POINT = [0, 0x80, 0x800, 0x10000]

/** Below zero where no escape stands. */
function byteAt (text: string, at: number): number {
  if (at + 2 >= text.length || text.charCodeAt(at) !== PERCENT) return -1
  return (HEX_VALUES[text.charCodeAt(at + 1)] ?? -1) << 4 | (HEX_VALUES[text.charCodeAt(at + 2)] ?? -1)
}
