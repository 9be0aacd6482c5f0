// What stands before a continuation's path. None of it is signed.
import { BadOption } from '../declaring/errors.js'

/** Schemes whose links run code or show local content. */
const REFUSED_SCHEME = /^(?:javascript|vbscript|livescript|data|blob|file|filesystem|view-source|jar|about):/i

/** Gives it percent-encoded and with no final slash. Refuses whatever a browser could read as another site. */
export function normalizeBaseUrl (baseUrl: string): string {
  // A hash router's page keeps its final slash, since it is the page that is fetched.
  const [, page = baseUrl, mark, route = ''] = /^([^#]*)(#!?)(\/.*)?$/s.exec(baseUrl) ?? []
  const [outer, inner] = [normalize(page), normalize(route)]
  if (outer === undefined || inner === undefined || (mark !== undefined && page === '')) {
    throw new BadOption("\"baseUrl\" must be an origin, a path prefix or both, such as 'https://example.com/app' or 'myapp://auth', and may end in '#' for a hash router. It takes no user, query, white space, doubled slash, or scheme that runs code.")
  }
  return mark === undefined ? withoutFinalSlash(outer) : outer + mark + withoutFinalSlash(inner)
}

export function normalizePrefix (prefix: string): string {
  const path = /^(?:\/|$)/.test(prefix) ? normalize(prefix) : undefined
  if (path === undefined) throw new BadOption("\"prefix\" must be a path such as '/de', or '' for none, with no query, white space or doubled slash")
  return withoutFinalSlash(path)
}

function normalize (text: string): string | undefined {
  if (text === '') return ''
  const isPath = /^\/(?!\/)/.test(text)
  const absolute = isPath ? `http://localhost${text}` : text
  if (!/^[a-z][a-z\d+.-]*:\/\/[^/@]+(?:\/|$)/i.test(absolute) || REFUSED_SCHEME.test(absolute)) return undefined
  if (/[?#\\\s\p{Cc}]/u.test(absolute) || !URL.canParse(absolute)) return undefined
  const { protocol, host, pathname } = new URL(absolute)
  return pathname.includes('//') ? undefined : (isPath ? '' : `${protocol}//${host}`) + pathname
}

function withoutFinalSlash (text: string): string {
  return text.replace(/\/$/, '')
}
