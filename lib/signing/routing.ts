// A router's work, for a signer that has none.
import { unescapePath } from '../declaring/url/escapes.js'
import type { Pattern } from '../declaring/url/pattern.js'
import { splitUrl } from '../declaring/url/query.js'
import type { Layout } from './layout.js'

/** What a router has found in a link. */
export interface Routed {
  /** The percent-decoded text of each parameter in the path. */
  params: Readonly<Record<string, string>>
  /** Where the query starts, after its `?`. */
  queryAt: number
}

export function findQuery (url: string): Routed['queryAt'] {
  const { query, fragment } = splitUrl(url)
  return query === '' ? url.length : url.length - fragment.length - query.length
}

/** Gives `undefined` where the path is another page's. */
export function findParams ({ definition, pattern }: Layout, url: string, baseUrl: string): Routed['params'] | undefined {
  const { path } = splitUrl(url)
  const basePath = splitUrl(baseUrl).path
  return paramsIn(pattern, path, basePath) ?? paramsIn(definition.pattern, path, basePath)
}

/** The base path is taken off first, since a wildcard would otherwise swallow it. */
function paramsIn ({ matcher, parameters }: Pattern, path: string, basePath: string): Routed['params'] | undefined {
  const match = (basePath !== '' && path.startsWith(`${basePath}/`) ? matcher.exec(path.slice(basePath.length)) : null) ?? matcher.exec(path)
  if (match === null) return undefined
  const params: Record<string, string> = {}
  parameters.forEach(({ name }, place) => { params[name] = unescapePath(String(match[place + 1])) })
  return params
}
