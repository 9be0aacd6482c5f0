import { escapeEnd } from './escapes.js'
import type { Pattern } from './pattern.js'
import { TOKEN_NAME } from './query.js'

export interface UrlParts {
  /** All before the path: a scheme and a host, or a hash router's page up to its `#`. */
  origin: string
  path: string
  query: string
  /** With its `#`. */
  fragment: string
}

export function splitUrl (url: string): UrlParts {
  const hash = url.indexOf('#')
  const end = hash === -1 ? url.length : hash
  const mark = url.indexOf('?')
  const pathEnd = mark === -1 || mark > end ? end : mark
  const origin = url.startsWith('/') ? '' : /^[a-z][a-z\d+.-]*:\/\/[^/?#]*/i.exec(url)?.[0] ?? ''
  return { origin, path: url.slice(origin.length, pathEnd), query: url.slice(pathEnd + 1, end), fragment: url.slice(end) }
}

/** The same for a link to a pattern, which under a hash router is all in the fragment. */
export function splitLink (url: string, { matcher }: Pattern): UrlParts {
  const outer = splitUrl(url)
  const mark = outer.fragment === '' ? undefined : /^#!?(?=\/)/.exec(outer.fragment)?.[0]
  if (mark === undefined || outer.query.includes(`${TOKEN_NAME}=`)) return outer
  const inner = splitUrl(outer.fragment.slice(mark.length))
  return matcher.test(inner.path) ? { ...inner, origin: url.slice(0, url.length - outer.fragment.length) + mark } : outer
}

/** A link never ends in the punctuation of a value. */
export function joinLink ({ origin, path, query, fragment }: UrlParts, { pattern, tokenInQuery }: { pattern: Pattern, tokenInQuery: boolean }): string {
  const link = query === '' ? origin + path : `${origin}${path}?${query}`
  const endsInValue = !tokenInQuery && fragment === '' && (query !== '' || pattern.tail === '')
  return endsInValue ? escapeEnd(link) : link + fragment
}
