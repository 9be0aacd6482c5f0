// A router's work, for a signer that has none.
import type { Definition } from '../../declaring/definition.js'
import { unescapePath } from '../../declaring/url/escapes.js'
import { splitLink, splitUrl } from '../../declaring/url/parts.js'
import type { Refusal } from '../errors.js'
import type { Settings } from '../settings.js'
import type { Verified } from './decode.js'
import type { PathTexts } from './read.js'
import { type Incoming, isGenuine, verifyLink } from './verify.js'

/** How many places are tried at which the prefix of a wildcard's path could end. Each costs one HMAC. */
const MAX_PLACES = 8

/** Verifies a whole URL. The base path and the mount prefix are taken off first, since a wildcard would swallow them. */
export function verifyUrl (settings: Settings, definition: Definition, prefix: string, url: string, { method, audience, context }: Omit<Incoming, 'path' | 'query'>): Verified | Refusal {
  const { path, query, fragment } = splitLink(url, definition.pattern)
  const verifyAt = (texts: PathTexts | undefined): Verified | Refusal =>
    verifyLink(settings, definition, { path: texts, query: query === '' ? '' : query + fragment, method, audience, context })

  const inner = withoutStart(withoutStart(path, basePathOf(settings.baseUrl)), prefix)
  const texts = textsIn(definition, inner) ?? textsIn(definition, path)
  const result = verifyAt(texts)
  if (!(result instanceof Error) || !definition.path.endsWith('*') || isGenuine(result)) return result

  for (const other of pathsWithin(definition, path)) {
    const otherResult = verifyAt(textsIn(definition, other))
    if (isGenuine(otherResult)) return otherResult
  }
  return result
}

function basePathOf (baseUrl: string): string {
  return baseUrl === '' ? '' : splitUrl(baseUrl.slice(baseUrl.indexOf('#') + 1).replace(/^!/, '')).path
}

function withoutStart (path: string, start: string): string {
  return start !== '' && path.startsWith(`${start}/`) ? path.slice(start.length) : path
}

function textsIn ({ pattern }: Definition, path: string): PathTexts | undefined {
  return pattern.matcher.exec(path)?.slice(1).map(unescapePath)
}

/** The path from each place on where the pattern fits. With no fixed text to go by, only the whole path counts. */
function pathsWithin ({ pattern: { matcher, placeholders } }: Definition, path: string): string[] {
  const most = placeholders.some(({ lead }) => lead !== '/') ? MAX_PLACES : 1
  const paths: string[] = []
  for (let match = matcher.exec(path); match !== null && paths.length < most; match = matcher.exec(match[0].replace(/^\/+/, ''))) paths.push(match[0])
  return paths
}
