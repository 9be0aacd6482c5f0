// What a link's digests cover. This is stored data: see docs/format.md.
import { putFixed, putText } from './bytes.js'
import { type Digest, type Mac, MESSAGE_START } from './hmac.js'
import { END, type Layout, lengthOf } from './layout.js'
import { type Header, putHeader } from './token.js'

/** What a link is to, and whom it is for. An empty audience or context stands for none. */
export interface Subject {
  layout: Layout
  audience: string
  context: string
  /** The text of each parameter that is present, by index. */
  texts: readonly unknown[]
}

/** The digest of a link's fields, and then of any further ones. */
export function digestOf (mac: Mac, header: Header, { layout, audience, context, texts }: Subject, ...further: string[]): Digest {
  const out = mac.begin(layout.size + 3 * (audience.length + context.length + 2 + lengthOf(texts) + lengthOf(further)))
  let at = putHeader(out, MESSAGE_START, header)
  at = putFixed(out, at, layout.name)
  at = putField(out, at, audience)
  at = putField(out, at, context)
  for (const { before, parameter } of layout.inMessage) {
    const text = texts[parameter.index]
    if (typeof text === 'string') at = putField(out, putFixed(out, at, before), text)
  }
  for (const field of further) at = putField(out, at, field)
  return mac.finish(out, at)
}

function putField (out: DataView, at: number, text: string): number {
  const end = putText(out, at, text)
  out.setUint8(end, END)
  return end + 1
}
