import { badArgument } from '../arguments.js'
import type { Parameter } from '../parameter.js'
import { escapeText } from './escapes.js'
import type { Pattern } from './pattern.js'

/** What the router that will read a link can take. */
export interface RouterLimits {
  maxParamLength: number
  foldsCase: boolean
}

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

export function writePath (pattern: Pattern, texts: ReadonlyArray<string | undefined>, router: RouterLimits, args: Record<string, unknown>): string {
  let path = ''
  for (const segment of pattern.segments) {
    if (typeof segment === 'string') {
      path += segment
      continue
    }
    const text = String(texts[segment.index]) // a parameter in the path is never absent
    if (path === '' && segment.name === '*' && text.startsWith('/')) {
      throw badArgument(`${segment.label}: the path would start with "//", which names another site. Drop the first slash.`, [args['*']])
    }
    if (router.foldsCase && segment !== pattern.segments.at(-1) && text.toLowerCase().length !== text.length) {
      throw badArgument(`${segment.label}: with caseSensitive: false, the router loses its place after a letter such as "İ". Move the parameter to the query.`, [args[segment.name]])
    }
    path += `/${writeSegment(segment, text, router.maxParamLength, args[segment.name])}`
  }
  return path
}
