import { BadDeclaration } from '../mistakes.js'
import type { Parameter } from '../parameter.js'

/** A route pattern, ready to write paths and to read them. */
export interface Pattern {
  /** A fixed segment is percent-encoded, and has its slash before it. */
  segments: ReadonlyArray<string | Parameter>
  /** The parameters among the segments. */
  parameters: readonly Parameter[]
  /**
   * Finds the pattern at the end of a path, with a group for each parameter, as the most forgiving router would:
   * a prefix, letter case, escapes and spare slashes do not count. Before a wildcard, the first match wins.
   */
  matcher: RegExp
}

const PLACEHOLDER = /^:[A-Za-z_$][\w$]*$/
const NOT_FIXED = /^\.{0,2}$|[:*?#%;()\\\p{Cc}\p{Cs}]/u

/** `ShowHTMLPage` gives `/show-html-page`. */
export function kebabPath (name: string): string {
  const words = name.replace(/(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, ' ').toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu)
  if (words === null) throw new BadDeclaration(`${name}: no path can be made from this name. Give it a "path".`)
  return `/${words.join('-')}`
}

/** The names of the parameters in a pattern. Refuses the syntax that a link cannot be made from. */
export function placeholdersOf (path: string, owner: string): string[] {
  if (!path.startsWith('/')) throw new BadDeclaration(`${owner}: the path must start with "/", as in "/${path}"`)
  const names: string[] = []
  const segments = path.slice(1).split('/')
  for (const [index, segment] of segments.entries()) {
    const isLast = index === segments.length - 1
    if (PLACEHOLDER.test(segment) || (isLast && segment === '*')) {
      names.push(nameIn(segment))
    } else if (NOT_FIXED.test(segment) && !(isLast && segment === '')) {
      throw new BadDeclaration(`${owner}: the path "${path}" cannot have the segment "${segment}". Use fixed text, ":name" for a whole segment, or a final "*".`)
    }
  }
  if (new Set(names).size < names.length) throw new BadDeclaration(`${owner}: the path "${path}" names a parameter twice`)
  return names
}

export function parsePattern (path: string, byName: ReadonlyMap<string, Parameter>, owner: string): Pattern {
  const segments = path.slice(1).split('/').map(segment => {
    if (segment !== '*' && !segment.startsWith(':')) return segment
    const parameter = byName.get(nameIn(segment))
    if (parameter !== undefined) return parameter
    throw new BadDeclaration(`${owner}: the path has "${segment}", but "params" has no "${nameIn(segment)}". Declare it there.`)
  })
  const source = segments.filter(segment => segment !== '').map(segmentSource).join('')
  return {
    segments: segments.map(segment => typeof segment === 'string' ? `/${encodeURI(segment)}` : segment),
    parameters: segments.filter(segment => typeof segment !== 'string'),
    // The look-behind starts a match only at the first of several slashes, which keeps the search linear.
    matcher: new RegExp(`(?<!/)${source}/*$`, 'is')
  }
}

function segmentSource (segment: string | Parameter): string {
  if (typeof segment !== 'string') return segment.name === '*' ? '/+([^/].*)' : '/+([^/]+)'
  const spellings = Array.from(segment, character => {
    const escaped = Array.from(new TextEncoder().encode(character), byte => `%${byte.toString(16)}`).join('')
    return `(?:${character.replace(/[$+.[\]^{|}]/, '\\$&')}|${escaped})`
  })
  return `/+${spellings.join('')}`
}

function nameIn (placeholder: string): string {
  return placeholder.replace(':', '')
}
