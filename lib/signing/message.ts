// What the signature and the stamp's digest cover. This is stored data: see docs/format.md.
import type { Definition } from '../declaring/continuation.js'
import type { Key } from './keys.js'
import { DIGITS } from './token.js'

/** Whom a link is for. An empty string stands for none. */
export interface Binding {
  audience: string
  context: string
}

/** The fields that are signed. The first is the token's header. */
export function messageOf (header: string, definition: Definition, binding: Binding, texts: readonly unknown[]): string[] {
  const fields = [header, definition.name, binding.audience, binding.context]
  for (const { name, trust, index } of definition.covered) {
    const text = texts[index]
    if (typeof text === 'string') fields.push(name, trust === 'sealed' ? 's' : 'p', text)
  }
  return fields
}

/** Keyed, so that a stamp cannot be guessed from it, and over the whole link, so that equal stamps do not show. */
export function stampDigest (key: Key, claims: string, message: readonly string[], stamp: string): string {
  return key.stamp([claims, ...message.slice(1), stamp]).slice(0, DIGITS.stamp)
}
