import { badArgument } from '../arguments.js'
import type { Parameter } from '../parameter.js'
import { escapeText, unescapePath } from './escapes.js'
import type { Pattern } from './pattern.js'

/** The percent-encoded form of a value in the path. Refuses one that a browser or the router would not deliver. */
export function writeSegment (parameter: Parameter, text: string, maxParamLength: number, argument: unknown): string {
  const isWildcard = parameter.name === '*'
  let problem: string | undefined
  if (text === '') {
    problem = 'a value in the path cannot be empty. Move the parameter to the query if it may be.'
  } else if (isWildcard ? /(?:^|\/)\.\.?(?:\/|$)/.test(text) : text === '.' || text === '..') {
    problem = 'a browser would resolve the "." or ".." in this value away. Move the parameter to the query if it may hold them.'
  } else if (!isWildcard && text.length > maxParamLength) {
    problem = `its text has ${text.length} characters and the router takes ${maxParamLength}. Raise maxParamLength, or move the parameter to the query.`
  }
  if (problem !== undefined) throw badArgument(`${parameter.label}: ${problem}`, [argument])
  // Routers and proxies drop a slash that stands first, last or beside another, so only the others are left bare.
  return isWildcard ? escapeText(text).replace(/(?<!^|%2F)%2F(?!$|%2F)/g, '/') : escapeText(text)
}

export function writePath (pattern: Pattern, texts: ReadonlyArray<string | undefined>, maxParamLength: number, args: Record<string, unknown>): string {
  let path = ''
  for (const segment of pattern.segments) {
    if (typeof segment === 'string') {
      path += `/${encodeURI(segment)}`
      continue
    }
    const text = String(texts[segment.index]) // a parameter in the path is never absent
    if (path === '' && segment.name === '*' && text.startsWith('/')) {
      throw badArgument(`${segment.label}: the path would start with "//", which names another site. Drop the first slash.`, [args['*']])
    }
    path += `/${writeSegment(segment, text, maxParamLength, args[segment.name])}`
  }
  return path
}

/** Where each parameter stands in a path, as `[start, end)` offsets in the order of `pattern.parameters`. */
export type Spans = Array<readonly [number, number]>

/**
 * Finds a pattern at the end of a path, as the most forgiving router would: whatever comes before it, its letter case
 * and spare slashes do not count. A wildcard has no fixed length, so there the first match wins.
 */
export function matchPath (pattern: Pattern, path: string): Spans | undefined {
  const spans = segmentsOf(path)
  const expected = pattern.segments.filter(segment => segment !== '')
  const last = spans.length - expected.length
  for (let first = pattern.hasWildcard ? 0 : Math.max(last, 0); first <= last; first++) {
    const found: Spans = []
    const matches = expected.every((segment, index) => {
      const [start, end] = spans[first + index] as Spans[number] // `last` keeps this in range
      if (typeof segment === 'string') return sameSegment(path.slice(start, end), segment)
      return found.push([start, segment.name === '*' ? path.length : end]) > 0
    })
    if (matches) return found
  }
  return undefined
}

function segmentsOf (path: string): Spans {
  const spans: Spans = []
  for (let start = 0, end; start < path.length; start = end + 1) {
    end = path.indexOf('/', start)
    if (end === -1) end = path.length
    if (end > start) spans.push([start, end])
  }
  return spans
}

function sameSegment (written: string, declared: string): boolean {
  return written === declared || unescapePath(written).toLowerCase() === declared.toLowerCase()
}
