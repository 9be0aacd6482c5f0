// What a link's digests cover. This is stored data: see docs/format.md.
import { type Digest, hmac, type Pads } from './hmac.js'
import { END, type Layout, type Slot } from './layout.js'
import { begin, putByte, putFixed, putText } from './outgoing.js'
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
export function digestOf (key: Pads, header: Header, { layout, audience, context, texts }: Subject, further?: readonly string[]): Digest {
  const { name, inMessage } = layout
  let at = putFixed(putHeader(begin(), header), name)
  if (audience !== '') at = putText(at, audience)
  at = putByte(at, END)
  if (context !== '') at = putText(at, context)
  for (let place = 0; place < inMessage.length; place++) {
    const slot = inMessage[place] as Slot // within its length
    const text = texts[slot.index]
    if (typeof text === 'string') at = putText(putFixed(at, slot), text)
  }
  if (further !== undefined) at = further.reduce(putField, at)
  return hmac(key, putByte(at, END))
}

function putField (at: number, text: string): number {
  return putText(putByte(at, END), text)
}
