import { badArgument } from '../arguments.js'
import type { Parameter } from '../parameter.js'
import type { Pattern } from './pattern.js'

/** What the router that will read a link can take. */
export interface RouterLimits {
  maxParamLength: number
  foldsCase: boolean
}

/** Refuses a value in the path that a browser or the router would not deliver. */
export function checkSegment (parameter: Parameter, text: string, maxParamLength: number, args: Record<string, unknown>): void {
  const isWildcard = parameter.name === '*'
  let problem: string | undefined
  if (text === '') {
    problem = 'a value in the path cannot be empty. Move the parameter to the query if it may be.'
  } else if (isWildcard ? /(?:^|\/)\.\.?(?:\/|$)/.test(text) : text === '.' || text === '..') {
    problem = 'a browser would resolve the "." or ".." in this value away. Move the parameter to the query if it may hold them.'
  } else if (!isWildcard && text.length > maxParamLength) {
    problem = `its text has ${text.length} characters and the router takes ${maxParamLength}. Raise maxParamLength, or move the parameter to the query.`
  }
  if (problem !== undefined) throw badArgument(`${parameter.label}: ${problem}`, [args[parameter.name]])
}

/** The same for each value, and for what depends on its place. */
export function checkPath ({ segments, parameters }: Pattern, texts: ReadonlyArray<string | undefined>, router: RouterLimits, args: Record<string, unknown>): void {
  for (const parameter of parameters) {
    const text = texts[parameter.index] as string // a parameter in the path is never absent
    if (parameter.name === '*' && parameter === segments[0] && text.startsWith('/')) {
      throw badArgument(`${parameter.label}: the path would start with "//", which names another site. Drop the first slash.`, [args['*']])
    }
    if (router.foldsCase && parameter !== segments.at(-1) && text.toLowerCase().length !== text.length) {
      throw badArgument(`${parameter.label}: with caseSensitive: false, the router loses its place after a letter such as "İ". Move the parameter to the query.`, [args[parameter.name]])
    }
    checkSegment(parameter, text, router.maxParamLength, args)
  }
}
