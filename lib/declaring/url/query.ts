import { unescapeText } from './escapes.js'

export const TOKEN_NAME = 'clavis'

const AMPERSAND = 0x26
const AMP = 'amp;'

/** What a link holds for one name: nothing, its percent-decoded text, or several of them. */
export type Found = string | string[] | undefined

/** The names to look for, in the order of a link's list of texts, and the place of each. */
export interface Names {
  list: readonly string[]
  places: ReadonlyMap<string, number>
}

export function namesOf (list: readonly string[]): Names {
  return { list, places: new Map(list.map((name, place) => [name, place])) }
}

/** Adds the text of each of the names to `found`. Other names, and a fragment, are passed over. */
export function readQuery (written: string, names: Names, found: Found[]): void {
  const query = written.includes('+') ? written.split('+').join(' ') : written
  const stop = indexOrEnd(query, '#', 0)
  // The next "=" and the next "%". One search serves every pair up to what it finds, so reading stays linear.
  let equals = -1
  let percent = -1
  let next = 0 // names mostly come in order, and comparing one costs less than looking it up
  for (let start = 0, end; start < stop; start = end + 1) {
    end = query.charCodeAt(start) === AMPERSAND ? start : Math.min(indexOrEnd(query, '&', start), stop)
    if (end === start) continue
    if (equals < start) equals = indexOrEnd(query, '=', start)
    if (percent < start) percent = indexOrEnd(query, '%', start)
    const nameEnd = Math.min(equals, end)
    const name = percent < nameEnd ? unescapeText(query.slice(start, nameEnd)) : query.slice(start, nameEnd)
    while (found[next] !== undefined) next++
    const place = name === names.list[next] ? next : placeOf(name, names)
    if (place === undefined) continue
    const text = query.slice(nameEnd + 1, end)
    found[place] = add(found[place], percent < end ? unescapeText(text) : text)
  }
}

/** A name that is not declared may have kept the `amp;` of an HTML-escaped `&`. */
export function placeOf (name: string, { places }: Names): number | undefined {
  let start = 0
  while (name.startsWith(AMP, start)) start += AMP.length
  return places.get(name) ?? (start === 0 ? undefined : places.get(name.slice(start)))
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
