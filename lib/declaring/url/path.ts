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
export function checkSegment ({ segments }: Pattern, parameter: Parameter, text: string, { maxParamLength, foldsCase }: RouterLimits, argument: unknown): void {
  const isWildcard = parameter.name === '*'
  let problem: string | undefined
  if (isWildcard && segments[0] === parameter && text.startsWith('/')) {
    problem = 'the path would start with "//", which names another site. Drop the first slash.'
  } else if (foldsCase && parameter !== segments.at(-1) && text.toLowerCase().length !== text.length) {
    problem = 'with caseSensitive: false, the router loses its place after a letter such as "İ". Move the parameter to the query.'
  } else if (text === '') {
    problem = 'a value in the path cannot be empty. Move the parameter to the query if it may be.'
  } else if (isWildcard ? /(?:^|\/)\.\.?(?:\/|$)/.test(text) : text === '.' || text === '..') {
    problem = 'a browser would resolve the "." or ".." in this value away. Move the parameter to the query if it may hold them.'
  } else if (!isWildcard && text.length > maxParamLength) {
    problem = `its text has ${text.length} characters and the router takes ${maxParamLength}. Raise maxParamLength, or move the parameter to the query.`
  }
  if (problem !== undefined) throw badArgument(`${parameter.label}: ${problem}`, [argument])
}

/** Routers and proxies drop a slash that stands first, last or beside another, so only the others are left bare. */
export function escapeWildcard (text: string): string {
  return escapeText(text).replace(/(?<!^|%2F)%2F(?!$|%2F)/g, '/')
}
