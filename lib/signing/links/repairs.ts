// What mail clients, trackers and templates do to a link, undone. A repair is safe because the signature
// is checked over the very texts that the handler then gets. None runs until the plain reading has failed.
import type { Definition } from '../../declaring/definition.js'
import { readEntities } from '../../declaring/url/entities.js'

/** What a sentence, a quotation or Markdown leaves after a link. `=` is padding and letters are garbling, so neither is here. */
const PUNCTUATION = /^[\p{Terminal_Punctuation}\p{Quotation_Mark}\p{Pe}\p{Pd}\p{Cf}\s<>*_~`|/\\…]*$/u

/** `&` as HTML and JSON escape it. Plain `&amp;` is dealt with where names are read. */
const ESCAPED_AMPERSAND = /&(?:amp;)*(?:#|%23)(?:0*38|x0*26)(?:;|%3b)|(?:\\|%5c)u0026/gi

/** A tracker adds one `?`. More than a hundred are no accident, and each would be one more pair to read. */
const TOO_MANY_MARKS = /^(?:[^?]*\?){101}/

/** The token without the punctuation, or a tracker's second query, that follows it. */
export function trimToken (text: string): string {
  const end = text.search(/[^0-9a-z]|$/)
  const query = text.indexOf('?', end)
  return PUNCTUATION.test(text.slice(end, query === -1 ? undefined : query)) ? text.slice(0, end) : text
}

/** At most two other readings of a query, the milder first. */
export function repairsOf (query: string, { inQuery }: Pick<Definition, 'inQuery'>): string[] {
  let unescaped = query.replace(ESCAPED_AMPERSAND, '&')
  // A name that HTML has read as a character, as in `×tamp=`. A writer escapes such a name, but not every writer did.
  for (const { firstKey, laterKey } of inQuery) {
    if (laterKey.endsWith(firstKey)) continue
    const misread = readEntities(`&${firstKey}`)
    unescaped = unescaped.replace(misread, () => laterKey).replace(encodeURI(misread.charAt(0)) + misread.slice(1), () => laterKey)
  }
  // A tracker's "?" after some value other than the token, as when a cache has sorted the query.
  const joined = TOO_MANY_MARKS.test(unescaped) ? unescaped : unescaped.replace(/\?(?=[\w.-]+=)/g, '&')
  const readings = unescaped === query ? [] : [unescaped]
  return joined === unescaped ? readings : [...readings, joined]
}
