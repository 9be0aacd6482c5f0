import type { Definition } from '../continuation.js'
import { unescapeQuery } from './escapes.js'

export const TOKEN_NAME = 'clavis'

/** What a link holds for one name: nothing, its percent-decoded text, or several of them. */
export type Found = string | string[] | undefined

export interface UrlParts {
  /** The scheme and host, if any. */
  origin: string
  path: string
  query: string
  /** With its `#`. */
  fragment: string
}

export function splitUrl (url: string): UrlParts {
  const hash = url.indexOf('#')
  const end = hash === -1 ? url.length : hash
  const mark = url.indexOf('?')
  const pathEnd = mark === -1 || mark > end ? end : mark
  const origin = url.startsWith('/') ? '' : /^[a-z]+:\/\/[^/?#]*/i.exec(url)?.[0] ?? ''
  return { origin, path: url.slice(origin.length, pathEnd), query: url.slice(pathEnd + 1, end), fragment: url.slice(end) }
}

/** Adds the text of each declared parameter to `found`, by index, and returns the token. Other names, and a fragment, are passed over. */
export function readQuery (byName: Definition['byName'], written: string, found: Found[]): Found {
  const query = written.slice(0, indexOrEnd(written, '#', 0))
  let token: Found
  let equals = -1
  for (let start = 0, end; start < query.length; start = end + 1) {
    end = indexOrEnd(query, '&', start)
    // One search for "=" serves every pair up to it, so a run of pairs without one stays linear.
    if (equals < start) equals = indexOrEnd(query, '=', start)
    const name = readName(query.slice(start, Math.min(equals, end)), byName)
    const parameter = byName.get(name)
    if (parameter === undefined && name !== TOKEN_NAME) continue
    const text = unescapeQuery(query.slice(equals + 1, end))
    if (parameter === undefined) token = add(token, text)
    else found[parameter.index] = add(found[parameter.index], text)
  }
  return token
}

/** The name that a pair stands for. One that is not declared may have kept the `amp;` of an HTML-escaped `&`. */
export function readName (written: string, byName: Definition['byName']): string {
  const name = unescapeQuery(written)
  return name.startsWith('amp;') && !byName.has(name) ? name.replace(/^(?:amp;)+/, '') : name
}

function indexOrEnd (text: string, character: string, from: number): number {
  const index = text.indexOf(character, from)
  return index === -1 ? text.length : index
}

function add (earlier: Found, text: string): Found {
  if (earlier === undefined) return text
  if (typeof earlier === 'string') return [earlier, text]
  earlier.push(text)
  return earlier
}
