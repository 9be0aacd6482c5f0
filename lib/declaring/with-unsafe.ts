import { badArgument, checkArguments, writeArgument } from './arguments.js'
import { type Continuation, definitionOf } from './continuation.js'
import type { Definition } from './definition.js'
import { BadArgument, sortOf } from './errors.js'
import type { Parameter } from './parameter.js'
import { escapeEntities } from './url/entities.js'
import { escapeText, unescapeText } from './url/escapes.js'
import { joinLink, splitLink } from './url/parts.js'
import { obstacleTo, type Router } from './url/path.js'
import type { Placeholder } from './url/pattern.js'
import { placeOf } from './url/query.js'

/** The unsafe arguments, each optional. `{}` accepts every object, so having none is spelled out. */
type Changes<Args, Names> = [Names] extends [never] ? Record<string, never> : { [Name in Names & keyof Args]?: Args[Name] | undefined }

/** Only the server knows what its router takes. */
const ANY_ROUTER: Router = { maxParamLength: Infinity, foldsCase: () => false }

/**
 * Rewrites the unsafe parameters of a link. It needs no key, so it runs in a browser. `undefined` removes a parameter.
 *
 * @example
 * const next = withUnsafe(ShowProject, location.href, { page: 2 })
 */
export function withUnsafe<K extends Continuation> (continuation: K, url: string, changes: NoInfer<Changes<K['~types']['args'], K['~types']['unsafe']>>): string
export function withUnsafe (continuation: Continuation, url: string, changes: unknown): string {
  const definition = definitionOf(continuation, 'withUnsafe()')
  if (typeof url !== 'string') throw new BadArgument(`withUnsafe(): expected the link as a string, got ${sortOf(url)}`)
  checkArguments(definition, changes)

  const parts = splitLink(url, definition.pattern)
  for (const parameter of definition.parameters) {
    if (!Object.hasOwn(changes, parameter.name)) continue
    if (parameter.trust !== 'unsafe') {
      throw new BadArgument(`${parameter.label}: it is ${parameter.trust}, so changing it takes a new link from the server`)
    }
    const argument = changes[parameter.name]
    const text = writeArgument(parameter, argument)
    if (parameter.inPath) parts.path = replaceInPath(definition, parts.path, parameter, String(text), argument)
    else parts.query = replacePair(definition, parts.query, parameter, text)
  }
  return joinLink(parts, definition)
}

function replaceInPath ({ name, path: declared, pattern, pathPlaces }: Definition, path: string, parameter: Parameter, text: string, argument: unknown): string {
  const place = pathPlaces.indexOf(parameter.index)
  const obstacle = obstacleTo(pattern.placeholders[place] as Placeholder, text, ANY_ROUTER) // the parameter is in the path
  if (obstacle !== undefined) throw badArgument(`${parameter.label}: ${obstacle}`, [argument])
  const span = new RegExp(pattern.matcher, 'dis').exec(path)?.indices?.[place + 1]
  if (span === undefined) throw new BadArgument(`withUnsafe(): this is no link to ${name}, whose path ends in "${declared}"`)
  return path.slice(0, span[0]) + escapeText(text, parameter.name === '*') + path.slice(span[1])
}

/** The new pair takes the place of the old one, or else goes before the token, which stays last. */
function replacePair ({ names, parameters }: Definition, query: string, { index, firstKey }: Parameter, text: string | undefined): string {
  const indexOf = (pair: string): number | undefined => placeOf(unescapeText(pair.replace(/=.*/s, '').replaceAll('+', ' ')), names)
  const pairs = query.split('&').filter(pair => pair !== '')
  const place = pairs.findIndex(pair => indexOf(pair) === index || indexOf(pair) === parameters.length)
  const kept = pairs.filter(pair => indexOf(pair) !== index)
  if (text !== undefined) kept.splice(place === -1 ? kept.length : place, 0, firstKey + escapeText(text))
  return escapeEntities(kept.join('&'))
}
