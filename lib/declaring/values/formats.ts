import { FormatRegistry } from '@sinclair/typebox'
import { fullFormats } from 'ajv-formats/dist/formats.js'

/** An entry of Ajv's table. `true` is a format that is only a hint. */
type Format = true | RegExp | ((value: never) => unknown) | { type?: string, validate: Format }

// The table's expression for `url` backtracks, so its time grows with the square of a client's text.
const isWebUrl = (text: string): boolean => /^(?:https?|ftp):\/\/[^\s/\\][^\s]*$/i.test(text) && URL.canParse(text)

// Its own type also allows patterns as strings, which it does not use.
const FORMATS = new Map(Object.entries({ ...fullFormats, url: isWebUrl }) as Array<[string, Format]>)

// TypeBox's ESM and CommonJS builds each have a registry. Every copy of this package adds the one that it sees, and reads all.
const registries: Set<typeof FormatRegistry.Get> = Object(globalThis)[Symbol.for('fastify-clavis.formats')] ??= new Set()
registries.add(FormatRegistry.Get)

/** A test for a `format`: the app's own from TypeBox's registry, or else the one that Fastify's validator uses. */
export function formatTest (name: string): ((value: unknown) => boolean) | undefined {
  const format = [FormatRegistry.Get, ...registries].map(get => get(name)).find(Boolean) ?? FORMATS.get(name)
  if (format === undefined) return undefined
  // As in JSON Schema, a format says nothing of a value of another type.
  const type = typeof format === 'object' && 'type' in format ? 'number' : 'string'
  return value => (type === 'number' ? typeof value !== 'number' : typeof value !== 'string') || passes(format, value)
}

function passes (format: Format, value: unknown): boolean {
  if (format === true) return true
  if (format instanceof RegExp) return format.test(String(value))
  if (typeof format === 'object') return passes(format.validate, value)
  try {
    return Boolean(format(value as never)) // formatTest has seen that it has the format's type
  } catch {
    return false
  }
}
