// What the signature and the stamp's digest cover. This is stored data: see docs/format.md.
import type { Definition } from '../declaring/continuation.js'
import { encodeFields, type Field } from './hmac.js'
import type { Key } from './keys.js'
import { DIGITS, type Header } from './token.js'

/** Whom a link is for. An empty string stands for none. */
export interface Binding {
  audience: string
  context: string
}

/** The fields that a declaration fixes. They are held weakly, so a dropped declaration is freed. */
const fixedFields = new WeakMap<Definition, { name: Field, labels: Array<{ index: number, label: Field }> }>()

/** The fields that are signed. The header is two, since joining them would only make the engine copy them once more. */
export function messageOf (header: Header, definition: Definition, binding: Binding, texts: readonly unknown[]): Field[] {
  let fixed = fixedFields.get(definition)
  if (fixed === undefined) {
    const labels = definition.covered.map(({ name, trust, index }) => ({ index, label: encodeFields(name, trust === 'sealed' ? 's' : 'p') }))
    fixed = { name: encodeFields(definition.name), labels }
    fixedFields.set(definition, fixed)
  }
  const fields = [header[0], header[1], fixed.name, binding.audience, binding.context]
  for (const { index, label } of fixed.labels) {
    const text = texts[index]
    if (typeof text === 'string') fields.push(label, text)
  }
  return fields
}

/** Keyed, so that a stamp cannot be guessed from it, and over the whole link, so that equal stamps do not show. */
export function stampDigest (key: Key, claims: Header, message: readonly Field[], stamp: string): string {
  return key.stamp([...claims, ...message.slice(2), stamp]).slice(0, DIGITS.stamp)
}
