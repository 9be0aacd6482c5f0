// Reads a link that is still as write-link.ts wrote it, as most are, in one pass over its bytes. It finds what the forgiving
// reading in verify.ts would, and gives up at the first surprise. That saves a third of a verification.
import type { Parameter } from '../declaring/parameter.js'
import { unescapePath } from '../declaring/url/escapes.js'
import type { Found } from '../declaring/url/query.js'
import { byteAt, hasFixed, load, skipBare } from './incoming.js'
import { AMPERSAND, type Layout, NO_TEXT, type Slot } from './layout.js'
import type { Routed } from './routing.js'
import { type Token, tokenAt } from './token.js'

const PERCENT = 0x25
const NOT_INTACT = -1

/** Gives the token, and adds the text of each parameter to `found`, by index. Each is one well-formed string. */
export function readIntact (layout: Layout, url: string, routed: Routed | undefined, baseUrl: string, found: Found[]): Token | undefined {
  if (!load(url) || (routed !== undefined && !takePath(layout, routed, found))) return undefined
  const { inLink } = layout
  let at = routed?.queryAt ?? (baseUrl !== '' && url.startsWith(baseUrl) ? baseUrl.length : 0)
  for (let place = routed === undefined ? 0 : layout.firstInQuery; place < inLink.length; place++) {
    const slot = inLink[place] as Slot // within its length
    if (!hasFixed(at, slot)) {
      if (slot.inQuery) continue
      return undefined
    }
    at += slot.length
    if (slot.index === NO_TEXT) continue
    const start = at
    at = skipBare(start)
    if (byteAt(at) === PERCENT) at = readEscaped(slot, url, start, found)
    else found[slot.index] = url.slice(start, at)
    if (at === NOT_INTACT || (slot.inQuery ? byteAt(at++) !== AMPERSAND : at === start)) return undefined
  }
  return tokenAt(url, at)
}

/** Takes the texts that a router has read from the path. */
function takePath ({ pattern: { parameters } }: Layout, { params }: Routed, found: Found[]): boolean {
  for (let place = 0; place < parameters.length; place++) {
    const { name, index } = parameters[place] as Parameter // within its length
    const text = params[name]
    if (typeof text !== 'string' || !text.isWellFormed()) return false
    found[index] = text
  }
  return true
}

/** Gives where the text ends. */
function readEscaped ({ index }: Slot, url: string, start: number, found: Found[]): number {
  let at = skipBare(start)
  while (byteAt(at) === PERCENT) at = skipBare(at + 1)
  const text = found[index] = unescapePath(url.slice(start, at))
  return text.isWellFormed() ? at : NOT_INTACT
}
