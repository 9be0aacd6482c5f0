import { checkArguments, parameterNamed, writeArgument } from './arguments.js'
import { type Continuation, definitionOf, type Definition } from './continuation.js'
import type { Exact } from './inference.js'
import { BadArgument, describe } from './mistakes.js'
import type { Parameter } from './parameter.js'
import { escapeText, escapeWildcard } from './url/escapes.js'
import { checkSegment } from './url/path.js'
import { readName, splitUrl, TOKEN_NAME } from './url/query.js'

/** The unsafe arguments of a continuation, each optional. */
export type UnsafeArguments<K extends Continuation> = {
  [Name in K['~types']['unsafe'] & keyof K['~types']['args']]?: K['~types']['args'][Name] | undefined
}

/**
 * Rewrites the unsafe parameters of a link. It needs no key, so it runs in a browser. `undefined` removes a parameter.
 *
 * @example
 * const next = withUnsafe(ShowProject, location.href, { page: 2 })
 */
export function withUnsafe<K extends Continuation> (continuation: K, url: string, changes: NoInfer<Exact<UnsafeArguments<K>>>): string
export function withUnsafe (continuation: Continuation, url: string, changes: unknown): string {
  const definition = definitionOf(continuation, 'withUnsafe()')
  if (typeof url !== 'string') throw new BadArgument(`withUnsafe(): expected the link as a string, got ${describe(url)}`)
  checkArguments(definition, changes)
  for (const name in changes) parameterNamed(definition, name)

  let { origin, path, query, fragment } = splitUrl(url)
  for (const parameter of definition.parameters) {
    if (!Object.hasOwn(changes, parameter.name)) continue
    if (parameter.trust !== 'unsafe') {
      throw new BadArgument(`${parameter.label}: it is ${parameter.trust}, so changing it takes a new link from the server`)
    }
    const text = writeArgument(parameter, changes[parameter.name])
    if (parameter.queryKey === undefined) path = replaceSegment(definition, path, parameter, String(text), changes)
    else query = replacePair(definition, query, parameter, text)
  }
  return origin + path + (query === '' ? '' : `?${query}`) + fragment
}

function replaceSegment ({ name, path: declared, pattern }: Definition, path: string, parameter: Parameter, text: string, changes: Record<string, unknown>): string {
  checkSegment(parameter, text, Infinity, changes) // only the server knows how long a value its router takes
  const written = parameter.name === '*' ? escapeWildcard(text) : escapeText(text)
  const span = new RegExp(pattern.matcher, 'dis').exec(path)?.indices?.[pattern.parameters.indexOf(parameter) + 1]
  if (span === undefined) throw new BadArgument(`withUnsafe(): this is no link to ${name}, whose path ends in "${declared}"`)
  return path.slice(0, span[0]) + written + path.slice(span[1])
}

/** The new pair takes the place of the old one, or else goes before the token, which stays last. */
function replacePair ({ byName }: Definition, query: string, { name, queryKey }: Parameter, text: string | undefined): string {
  const nameOf = (pair: string): string => readName(pair.replace(/=.*/s, ''), byName)
  const pairs = query.split('&').filter(pair => pair !== '')
  const place = pairs.findIndex(pair => nameOf(pair) === name || nameOf(pair) === TOKEN_NAME)
  const kept = pairs.filter(pair => nameOf(pair) !== name)
  if (text !== undefined) kept.splice(place === -1 ? kept.length : place, 0, queryKey + escapeText(text))
  return kept.join('&')
}
