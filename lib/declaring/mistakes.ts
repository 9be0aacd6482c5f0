/** A mistake in the program, as opposed to a refused link. Its message says what to change. */
export interface Mistake extends Error {
  code: string
  statusCode: number
}

type MistakeClass = new (message: string, options?: ErrorOptions) => Mistake

// @fastify/error loads node:util, so this layer, which runs in browsers, makes errors of the same shape itself.
function mistake (code: string): MistakeClass {
  return class extends Error {
    override name = 'FastifyError'
    code = code
    statusCode = 500
  }
}

export const BadDeclaration = mistake('FST_CLAVIS_BAD_DECLARATION')
export const BadOption = mistake('FST_CLAVIS_BAD_OPTION')
export const BadKey = mistake('FST_CLAVIS_BAD_KEY')
export const BadArgument = mistake('FST_CLAVIS_BAD_ARGUMENT')
export const BadRoute = mistake('FST_CLAVIS_BAD_ROUTE')
export const NoRoute = mistake('FST_CLAVIS_NO_ROUTE')
export const UnsafeUse = mistake('FST_CLAVIS_UNSAFE_USE')
export const WrongUse = mistake('FST_CLAVIS_WRONG_USE')

/** Says what sort of value this is without showing it, since it may be a key or a client's text. */
export function describe (value: unknown): string {
  if (value === undefined || value === null) return String(value)
  if (value === '') return 'an empty string'
  if (Array.isArray(value)) return 'a list'
  if (value instanceof Promise) return 'a promise'
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}
