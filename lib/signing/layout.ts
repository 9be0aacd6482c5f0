// All of a continuation's links and signed messages that is the same each time, made into bytes once.
import type { Definition } from '../declaring/continuation.js'
import type { Parameter } from '../declaring/parameter.js'
import type { Pattern } from '../declaring/url/pattern.js'
import { TOKEN_NAME } from '../declaring/url/query.js'
import { type Fixed, fixed } from './bytes.js'
import { LONGEST_TOKEN } from './token.js'

/** Ends each field of a message. UTF-8 never has this byte, so different fields never make the same message. */
export const END = 0xff
export const QUESTION_MARK = 0x3f
export const AMPERSAND = 0x26
export const TOKEN_KEY = fixed(`${TOKEN_NAME}=`)

/** A parameter, and what is written before its text. */
export interface Slot {
  before: Fixed
  parameter: Parameter
}

export interface Layout {
  definition: Definition
  /** The continuation's pattern, behind its mount prefix if it has one. */
  pattern: Pattern
  inPath: readonly Slot[]
  pathEnd: Fixed
  /** Each has its `name=`, without the `?` or `&` before that. */
  inQuery: readonly Slot[]
  /** The continuation's name, between the ends of the header and of itself. */
  name: Fixed
  /** Each has its first two fields: its name, and whether it is sealed. */
  inMessage: readonly Slot[]
  /** More bytes than a link or a message takes, apart from its texts. */
  size: number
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
  const inPath: Slot[] = []
  let run = ''
  for (const segment of pattern.segments) {
    if (typeof segment !== 'string') inPath.push({ before: fixed(run, '/'), parameter: segment })
    run = typeof segment === 'string' ? run + segment : ''
  }
  const pathEnd = fixed(run)
  const inQuery = definition.inQuery.map(parameter => ({ before: fixed(String(parameter.queryKey)), parameter }))
  const name = fixed(END, definition.name, END)
  const inMessage = definition.covered.map(parameter => ({ before: fixed(parameter.name, END, parameter.trust === 'sealed' ? 's' : 'p', END), parameter }))
  const pieces = [pathEnd, TOKEN_KEY, name, ...[...inPath, ...inQuery, ...inMessage].map(({ before }) => before)]
  const size = pieces.reduce((sum, { length }) => sum + length + 1, LONGEST_TOKEN)
  return { definition, pattern, inPath, pathEnd, inQuery, name, inMessage, size }
}

/** The units in those that are strings, and one more for each. */
export function lengthOf (texts: readonly unknown[]): number {
  let sum = 0
  for (const text of texts) if (typeof text === 'string') sum += text.length + 1
  return sum
}
