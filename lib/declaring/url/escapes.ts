/**
 * Stands for text whose escapes are broken. It is a lone surrogate, which no signature covers
 * and no schema accepts, so it is refused wherever it matters and harmless anywhere else.
 */
const UNREADABLE = '\uD800'

export const IS_BARE = Uint8Array.from({ length: 128 }, (_, code) => Number(/[\w.~,:-]/.test(String.fromCharCode(code))))

/** Percent-encodes all but letters, digits and `_.~,:-`, so that a link is whole in HTML, Markdown and plain text. */
export function escapeText (text: string): string {
  // Most values need no escape. A table tells that sooner than an expression does, by a twentieth of a signing.
  let bare = 0
  while (bare < text.length && IS_BARE[text.charCodeAt(bare)] === 1) bare++
  if (bare === text.length) return text
  return encodeURIComponent(text)
    .replace(/[!'()*]/g, character => `%${character.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%2C', ',')
    .replaceAll('%3A', ':')
}

export function unescapePath (text: string): string {
  if (!text.includes('%')) return text
  try {
    return decodeURIComponent(text)
  } catch {
    return UNREADABLE
  }
}

export function unescapeQuery (text: string): string {
  return unescapePath(text.includes('+') ? text.replaceAll('+', ' ') : text)
}
