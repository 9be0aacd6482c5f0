/**
 * Stands for text whose escapes are broken. It is a lone surrogate, which no signature covers
 * and no schema accepts, so it is refused wherever it matters and harmless anywhere else.
 */
const UNREADABLE = '\uD800'

/** By character code: 1 where `escapeText` leaves it as it is. */
export const IS_BARE = Uint8Array.from({ length: 128 }, (_, code) => Number(escapeText(String.fromCharCode(code)).length === 1))

/** Percent-encodes all but letters, digits and `_.~,:-`, so that a link is whole in HTML, Markdown and plain text. */
export function escapeText (text: string): string {
  return encodeURIComponent(text)
    .replace(/[!'()*]/g, character => `%${character.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%2C', ',')
    .replaceAll('%3A', ':')
}

/** Routers and proxies drop a slash that stands first, last or beside another, so only the others are left bare. */
export function escapeWildcard (text: string): string {
  return escapeText(text).replace(/(?<!^|%2F)%2F(?!$|%2F)/g, '/')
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
