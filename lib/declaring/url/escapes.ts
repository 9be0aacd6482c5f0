/**
 * Stands for text whose escapes are broken. It is a lone surrogate, which no signature covers
 * and no schema accepts, so it is refused wherever it matters and harmless anywhere else.
 */
const UNREADABLE = '\uD800'

const SLASH = 0x2f

/** By ASCII code: the escape, or nothing for a character that is left bare. */
const ESCAPES = Array.from({ length: 128 }, (_, code) => /[\w.~,:-]/.test(String.fromCharCode(code)) ? '' : escapeOf(code))

/** Text in which each `%` starts one character of UTF-8 (RFC 3629, section 4). `T` stands for a trailing byte. */
const WELL_ESCAPED = new RegExp(
  '^[^%]*(?:%(?:[0-7]H|(?:c[2-9a-f]|dH)T|(?:e0%[ab]H|ed%[89]H|e[1-9a-cef]T)T|(?:f0%[9ab]H|f4%8H|f[1-3]T)TT)[^%]*)*$'
    .replaceAll('T', '%[89ab]H').replaceAll('H', '[\\da-f]'), 'i')

export function escapeOf (code: number): string {
  return `%${code.toString(16).toUpperCase().padStart(2, '0')}`
}

/**
 * Percent-encodes all but letters, digits and `_.~,:-`, so that a link is whole in HTML, Markdown and plain text.
 * A wildcard keeps its slashes, but for one that stands first, last or beside another, which routers and proxies drop.
 */
export function escapeText (text: string, isWildcard = false): string {
  let escaped = ''
  let copied = 0
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    let escape = code < 128 ? ESCAPES[code] : undefined
    if (escape === '' || (code === SLASH && isWildcard && standsAlone(text, at))) continue
    const start = at
    if (escape === undefined) {
      while (at + 1 < text.length && text.charCodeAt(at + 1) >= 128) at++
      escape = encodeURIComponent(text.slice(start, at + 1))
    }
    escaped += text.slice(copied, start) + escape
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

/** Broken escapes are found beforehand: a client can send thousands, and a throw costs as much as a whole request. */
export function unescapePath (text: string): string {
  if (!text.includes('%')) return text
  return WELL_ESCAPED.test(text) ? decodeURIComponent(text) : UNREADABLE
}

export function unescapeQuery (text: string): string {
  return unescapePath(text.includes('+') ? text.replaceAll('+', ' ') : text)
}
