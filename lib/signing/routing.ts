import { unescapePath } from '../declaring/url/escapes.js'
import type { Pattern } from '../declaring/url/pattern.js'
import { splitUrl } from '../declaring/url/query.js'
import type { Layout } from './layout.js'

/** What a router has found in a link. */
export interface Routed {
  /** The percent-decoded text of each parameter in the path, or `undefined` where the path is another page's. */
  params: Readonly<Record<string, string>> | undefined
  /** Where the query starts, after its `?`. */
  queryAt: number
}

/** Does a router's work, for a signer that has none. */
export function route ({ definition, pattern }: Layout, url: string, baseUrl: string): Routed {
  const { path, query, fragment } = splitUrl(url)
  const basePath = splitUrl(baseUrl).path
  return {
    params: paramsIn(pattern, path, basePath) ?? paramsIn(definition.pattern, path, basePath),
    queryAt: query === '' ? url.length : url.length - fragment.length - query.length
  }
}

/** The base path is taken off first, since a wildcard would otherwise swallow it. */
function paramsIn ({ matcher, parameters }: Pattern, path: string, basePath: string): Routed['params'] {
  const match = (basePath !== '' && path.startsWith(`${basePath}/`) ? matcher.exec(path.slice(basePath.length)) : null) ?? matcher.exec(path)
  if (match === null) return undefined
  const params: Record<string, string> = {}
  parameters.forEach(({ name }, place) => { params[name] = unescapePath(String(match[place + 1])) })
  return params
}
