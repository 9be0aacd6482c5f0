import { FormatRegistry } from '@sinclair/typebox'
import { fullFormats } from 'ajv-formats/dist/formats.js'

type Test = (value: never) => unknown

/** A test for a `format`: the app's own from TypeBox's registry, or else the one that Fastify's validator uses. */
export function formatTest (name: string): Test | undefined {
  const own = FormatRegistry.Get(name)
  if (own !== undefined || !Object.hasOwn(fullFormats, name)) return own
  if (name === 'url') return isWebUrl
  const format = fullFormats[name as keyof typeof fullFormats] // hasOwn has just shown it
  const test: unknown = typeof format === 'object' && 'validate' in format ? format.validate : format
  if (test instanceof RegExp) return (text: string) => test.test(text)
  // The table holds expressions, functions, and `true` for a format that is only a hint.
  return test === true ? () => true : test as Test
}

// The table's expression for `url` backtracks: a few kilobytes from a client would stall the process.
function isWebUrl (text: string): boolean {
  return /^(?:https?|ftp):\/\/[^\s/\\][^\s]*$/i.test(text) && URL.canParse(text)
}
