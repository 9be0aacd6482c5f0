import { unescapeQuery } from './escapes.js'

export const TOKEN_NAME = 'clavis'

/** What a link holds for one name: nothing, its percent-decoded text, or several of them. */
export type Found = string | string[] | undefined

/** The names to look for, each with its place in a link's list of texts. */
export type Places = ReadonlyMap<string, number>

/** Adds the text of each name in `places` to `found`. Other names, and a fragment, are passed over. */
export function readQuery (written: string, places: Places, found: Found[]): void {
  const query = written.slice(0, indexOrEnd(written, '#', 0))
  let equals = -1
  for (let start = 0, end; start < query.length; start = end + 1) {
    end = query.charCodeAt(start) === 0x26 ? start : indexOrEnd(query, '&', start)
    if (end === start) continue
    // One search for "=" serves every pair up to it, so a run of pairs without one stays linear.
    if (equals < start) equals = indexOrEnd(query, '=', start)
    const place = placeOf(query.slice(start, Math.min(equals, end)), places)
    if (place !== undefined) found[place] = add(found[place], unescapeQuery(query.slice(equals + 1, end)))
  }
}

/** A name that is not declared may have kept the `amp;` of an HTML-escaped `&`. */
export function placeOf (written: string, places: Places): number | undefined {
  const name = unescapeQuery(written)
  return places.get(name) ?? (name.startsWith('amp;') ? places.get(name.replace(/^(?:amp;)+/, '')) : undefined)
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
