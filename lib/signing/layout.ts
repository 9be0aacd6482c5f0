// All of a continuation's links and signed messages that is the same each time, made into bytes once.
//
// Slots are flat and all alike, and a link's way through them is plain loops by index, with rare cases in functions of their
// own. The compiler can then inline nearly all of it, which saves a twentieth of a signing or a verification.
import type { Definition } from '../declaring/continuation.js'
import type { Parameter } from '../declaring/parameter.js'
import type { Pattern } from '../declaring/url/pattern.js'
import { TOKEN_NAME } from '../declaring/url/query.js'
import { type Fixed, fixed } from './fixed.js'

/** Ends each field of a message. UTF-8 never has this byte, so different fields never make the same message. */
export const END = 0xff
export const AMPERSAND = 0x26
/** The index of a slot that no parameter's text follows. */
export const NO_TEXT = -1

/** Fixed bytes, and the parameter whose text follows them. */
export interface Slot extends Fixed {
  index: number
  isWildcard: boolean
  /** Such a slot is left out where it has no text, and else has an `&` after its text. */
  inQuery: boolean
}

export interface Layout {
  definition: Definition
  /** The continuation's pattern, behind its mount prefix if it has one. */
  pattern: Pattern
  /** In order, as in `/projects/`, `?`, `customer=`, `clavis=`. */
  inLink: readonly Slot[]
  /** The first of those after the `?`. */
  firstInQuery: number
  /** The continuation's name, between the ends of the header and of itself. */
  name: Slot
  /** Each ends the field before it, and has two of its own: its name, and whether it is sealed. */
  inMessage: readonly Slot[]
}

/** Weak, so that a dropped declaration is freed. */
const layouts = new WeakMap<Definition, Layout>()

/** The layout with no mount prefix. */
export function layoutOf (definition: Definition): Layout {
  let layout = layouts.get(definition)
  if (layout === undefined) layouts.set(definition, layout = layOut(definition, definition.pattern))
  return layout
}

export function layOut (definition: Definition, pattern: Pattern): Layout {
  const inLink: Slot[] = []
  let run = ''
  for (const segment of pattern.segments) {
    if (typeof segment !== 'string') inLink.push(slot([run, '/'], segment))
    run = typeof segment === 'string' ? run + segment : ''
  }
  const firstInQuery = inLink.push(slot([run, '?']))
  for (const parameter of definition.inQuery) inLink.push(slot([String(parameter.queryKey)], parameter))
  if (definition.signed) inLink.push(slot([TOKEN_NAME, '=']))

  const name = slot([END, definition.name, END])
  const inMessage = definition.covered.map(parameter => slot([END, parameter.name, END, parameter.trust === 'sealed' ? 's' : 'p', END], parameter))
  return { definition, pattern, inLink, firstInQuery, name, inMessage }
}

function slot (parts: Array<string | number>, parameter?: Parameter): Slot {
  const { bytes, words, length } = fixed(parts)
  return { bytes, words, length, index: parameter?.index ?? NO_TEXT, isWildcard: parameter?.name === '*', inQuery: parameter?.queryKey !== undefined }
}
