// What a digest covers: docs/format.md, "The signature".

/** A protected or sealed parameter that a link holds. */
export interface SignedValue {
  name: string
  isSealed: boolean
  /** For a sealed one, the ciphertext. */
  text: string
}

/** All that a token vouches for besides its own header. An empty audience or context is none. */
export interface Payload {
  /** The continuation's. */
  name: string
  audience: string
  context: string
  /** In the order of the names' UTF-8 bytes. */
  values: readonly SignedValue[]
}

export function fieldsOf (header: string, { name, audience, context, values }: Payload): string[] {
  const fields = [header, name, audience, context]
  for (const value of values) fields.push(value.name, value.isSealed ? 's' : 'p', value.text)
  return fields
}
