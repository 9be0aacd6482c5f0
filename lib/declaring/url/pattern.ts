import { BadDeclaration } from '../errors.js'

/** A parameter's place in a path, or the token's. */
export interface Placeholder {
  /** `*` for the wildcard. */
  name: string
  /** All that is written between the placeholder before it and itself, percent-encoded. */
  lead: string
  /** The fixed text around it in its own segment. */
  before: string
  after: string
  inLastSegment: boolean
}

/** A route pattern, ready to write paths and to read them. */
export interface Pattern {
  placeholders: readonly Placeholder[]
  /** All that is written after the last placeholder, percent-encoded. */
  tail: string
  /**
   * Finds the pattern at the end of a path, with a group for each placeholder, as the most forgiving router would:
   * a prefix, letter case, escapes and spare slashes do not count. A wildcard takes all after its one slash.
   */
  matcher: RegExp
}

/** Fastify's router ends a name only at `.`, `-` or the end of the segment. */
const PLACEHOLDER = /^([^:]*):([A-Za-z_$][\w$]*)([.-].*)?$/s
const NOT_FIXED = /[:*?#%;()\\\p{Cc}\p{Cs}]/u

/** `ShowHTMLPage` gives `/show-html-page`. */
export function kebabPath (name: string): string {
  const words = name.replace(/(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, ' ').toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu)
  if (words === null) throw new BadDeclaration(`${name}: no path can be made from this name. Give it a "path".`)
  return `/${words.join('-')}`
}

/** Refuses the syntax that a link cannot be made from. */
export function parsePattern (path: string, owner: string): Pattern {
  if (!path.startsWith('/')) throw new BadDeclaration(`${owner}: the path must start with "/", as in "/${path}"`)
  const placeholders: Placeholder[] = []
  const segments = path.slice(1).split('/')
  let written = ''
  let source = ''
  for (const [place, segment] of segments.entries()) {
    const inLastSegment = place === segments.length - 1
    const [, before = segment, name, after = ''] = inLastSegment && segment === '*' ? [segment, '', '*'] : PLACEHOLDER.exec(segment) ?? []
    if (NOT_FIXED.test(before + after) || (/^\.{0,2}$/.test(segment) && !(inLastSegment && segment === ''))) {
      throw new BadDeclaration(`${owner}: the path "${path}" cannot have the segment "${segment}". Use fixed text, one ":name" with or without fixed text around it, or a final "*". Text after a name starts with "." or "-".`)
    }
    written += `/${encodeURI(before)}`
    if (name === undefined) {
      source += segment === '' ? '' : `/+${spellingsOf(segment)}`
    } else {
      placeholders.push({ name, lead: written, before, after, inLastSegment })
      written = encodeURI(after)
      source += name === '*' ? '/(.*)' : `/+${spellingsOf(before)}([^/]+)${spellingsOf(after)}`
    }
  }
  if (new Set(placeholders.map(({ name }) => name)).size < placeholders.length) throw new BadDeclaration(`${owner}: the path "${path}" names a parameter twice`)
  // The look-behind starts a match only at the first of several slashes, which keeps the search linear.
  return { placeholders, tail: written, matcher: new RegExp(`(?<!/)${source}/*$`, 'is') }
}

function spellingsOf (fixed: string): string {
  return Array.from(fixed, character => {
    const escaped = Array.from(new TextEncoder().encode(character), byte => `%${byte.toString(16)}`).join('')
    return `(?:${character.replace(/[$+.[\]^{|}]/, '\\$&')}|${escaped})`
  }).join('')
}
