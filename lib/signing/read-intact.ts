// Reads a link that is still as write-link.ts wrote it, as most are, in one pass over its bytes. It finds what the forgiving
// reading in verify.ts would, and gives up at the first surprise. That saves a quarter of a verification.
import type { Parameter } from '../declaring/parameter.js'
import { IS_BARE, unescapePath } from '../declaring/url/escapes.js'
import type { Found } from '../declaring/url/query.js'
import { bytesOf, hasFixed } from './bytes.js'
import { AMPERSAND, type Layout, QUESTION_MARK, TOKEN_KEY } from './layout.js'
import type { Routed } from './routing.js'
import { readToken, type Token } from './token.js'

const PERCENT = 0x25
const NOT_INTACT = -1

/** Gives the token, and adds the text of each parameter to `found`, by index. Each is one well-formed string. */
export function readIntact (layout: Layout, url: string, routed: Routed | undefined, baseUrl: string, found: Found[]): Token | undefined {
  const bytes = bytesOf(url)
  if (bytes === undefined) return undefined
  let at = routed === undefined ? readPath(layout, url, bytes, baseUrl, found) : takePath(layout, routed, found)
  if (at === NOT_INTACT) return undefined
  for (const { before, parameter } of layout.inQuery) {
    if (!hasFixed(bytes, at, before)) continue
    at = readText(parameter, url, bytes, at + before.length, found)
    if (at === NOT_INTACT || bytes.getUint8(at++) !== AMPERSAND) return undefined
  }
  return hasFixed(bytes, at, TOKEN_KEY) ? readToken(url, at + TOKEN_KEY.length, bytes) : undefined
}

/** Gives where the query starts. */
function readPath ({ inPath, pathEnd }: Layout, url: string, bytes: DataView, baseUrl: string, found: Found[]): number {
  let at = baseUrl !== '' && url.startsWith(baseUrl) ? baseUrl.length : 0
  for (const { before, parameter } of inPath) {
    if (!hasFixed(bytes, at, before)) return NOT_INTACT
    const start = at + before.length
    at = readText(parameter, url, bytes, start, found)
    if (at === NOT_INTACT || at === start) return NOT_INTACT
  }
  const end = at + pathEnd.length
  return hasFixed(bytes, at, pathEnd) && bytes.getUint8(end) === QUESTION_MARK ? end + 1 : NOT_INTACT
}

/** The same, where a router has read the path. */
function takePath ({ inPath }: Layout, { params, queryAt }: Routed, found: Found[]): number {
  for (const { parameter } of inPath) {
    const text = params?.[parameter.name]
    if (typeof text !== 'string' || !text.isWellFormed()) return NOT_INTACT
    found[parameter.index] = text
  }
  return queryAt
}

/** Gives where the text ends. */
function readText ({ index }: Parameter, url: string, bytes: DataView, start: number, found: Found[]): number {
  let at = start
  let isEscaped = false
  for (let code; IS_BARE[code = bytes.getUint8(at)] === 1 || code === PERCENT; at++) isEscaped ||= code === PERCENT
  const text = isEscaped ? unescapePath(url.slice(start, at)) : url.slice(start, at)
  found[index] = text
  return isEscaped && !text.isWellFormed() ? NOT_INTACT : at
}
