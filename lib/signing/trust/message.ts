// What a digest covers: docs/format.md, "The signature".

/** A protected or sealed parameter that a link holds. */
export interface SignedValue {
  name: string
  isSealed: boolean
  /** For a sealed one, the ciphertext. */
  text: string
}

/** All that a token vouches for besides its own header. The name, audience and context are the verifier's own, and well-formed. Empty is none. */
export interface Payload {
  /** The continuation's. */
  name: string
  audience: string
  context: string
  /** In the order of the names' UTF-8 bytes. */
  values: readonly SignedValue[]
}

export function fieldsOf (header: string, { name, audience, context, values }: Payload): string[] {
  const fields = new Array<string>(4 + values.length * 3)
  let count = 0
  fields[count++] = header
  fields[count++] = name
  fields[count++] = audience
  fields[count++] = context
  for (const value of values) {
    fields[count++] = value.name
    fields[count++] = value.isSealed ? 's' : 'p'
    fields[count++] = value.text
  }
  return fields
}
