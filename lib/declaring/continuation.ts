import { type Duration, LIFETIME, PERIOD, toSeconds } from './duration.js'
import type { Arguments, Carriable, HostRequest, Records, Schema, UnsafeNames, Values } from './inference.js'
import { BadDeclaration, describe, WrongUse } from './mistakes.js'
import { BOOLEAN, checkOptions, FUNCTION, isText, OBJECT, type Rules, TEXT } from './options.js'
import { declareParameter, type Parameter } from './parameter.js'
import { kebabPath, parsePattern, type Pattern, placeholdersOf } from './url/pattern.js'

/** What the compiler knows of a continuation. */
export interface Signature {
  values: unknown
  args: unknown
  unsafe: PropertyKey
  records: unknown
  stamped: boolean
}

/** A declared page. Give it to a route as `schema.continuation`, and to `urlFor` or `signer.url` to make links. */
export interface Continuation<Types extends Signature = Signature> {
  /** Part of every signature: a link for one name is worthless under another. */
  readonly name: string
  /** The route pattern, to pass to `app.get`. */
  readonly path: string
  /** For the compiler only. */
  readonly '~types': Types
}

type StampResult = string | undefined | null

/** The options of {@link continuation}. */
export interface ContinuationOptions<Params, Stamp> {
  /** A route pattern with `:name` segments and a final `*`. Default: the name in kebab case. */
  path?: string
  /** TypeBox schemas by name. Those in the path go there, the rest in the query. */
  params?: Params & NoInfer<Carriable<Params>>
  /** How long a link lives. Default: the signer's `expiresIn`, or else for ever. */
  expiresIn?: Duration | 'never'
  /** Rounds the expiry up to a multiple of this, so that a link stays the same, and cacheable, within a window. */
  roundExpiry?: Duration
  /** Whether anyone who holds a link may use it. Default: true, unless the plugin has a `context`. */
  delegable?: boolean
  /** `false` makes typed links with no token. Every parameter must then be unsafe. */
  signed?: boolean
  /** Makes each link good for one use. Needs an expiry. */
  once?: boolean
  /** Returns the state that links depend on, such as a password hash. They die when it changes or is `undefined`. */
  stamp?: (params: Values<Params>, request: HostRequest) => Stamp
}

/** A continuation as the layers above use it. All that depends only on the declaration is worked out here, once. */
export interface Definition {
  name: string
  path: string
  pattern: Pattern
  parameters: readonly Parameter[]
  byName: ReadonlyMap<string, Parameter>
  inQuery: readonly Parameter[]
  /** The protected and sealed parameters, in the order in which they are signed. */
  covered: readonly Parameter[]
  /** In seconds; `Infinity` for never. */
  expiresIn: number | undefined
  roundExpiry: number | undefined
  delegable: boolean | undefined
  signed: boolean
  once: boolean
  stamp: ((params: unknown, request: unknown) => unknown) | undefined
}

type AnyOptions = Omit<ContinuationOptions<unknown, unknown>, 'params' | 'stamp'> & { params?: object, stamp?: unknown }

const RULES: Rules<AnyOptions> = {
  path: TEXT,
  params: OBJECT,
  expiresIn: LIFETIME,
  roundExpiry: PERIOD,
  delegable: BOOLEAN,
  signed: BOOLEAN,
  once: BOOLEAN,
  stamp: FUNCTION
}

const definitions = new WeakMap<object, Definition>()

/**
 * Declares a page: its name, its path and its parameters, which are protected unless marked `Unsafe`.
 *
 * @example
 * const ShowProject = continuation('ShowProject', {
 *   path: '/projects/:project',
 *   params: { project: Project, page: Unsafe(Type.Integer({ minimum: 1 }), { default: 1 }) },
 *   expiresIn: '1h'
 * })
 */
export function continuation<
  Params extends Record<string, Schema> = Record<never, never>,
  Stamp extends StampResult | PromiseLike<StampResult> = never
> (name: string, options?: ContinuationOptions<Params, Stamp>): Continuation<{
  values: Values<Params>
  args: Arguments<Params>
  unsafe: UnsafeNames<Params>
  records: Records<Params>
  stamped: [Stamp] extends [never] ? false : true
}>
export function continuation (name: string, options: AnyOptions = {}): Omit<Continuation, '~types'> {
  const definition = define(name, options)
  const declared = Object.freeze({ name, path: definition.path })
  definitions.set(declared, definition)
  return declared
}

export function isContinuation (value: unknown): boolean {
  return definitions.has(Object(value))
}

export function definitionOf (value: unknown, where: string): Definition {
  const definition = definitions.get(Object(value))
  if (definition === undefined) {
    throw new WrongUse(`${where}: expected the very object that continuation() returned, got ${describe(value)}. If it is undefined, look for a circular import.`)
  }
  return definition
}

function define (name: string, options: AnyOptions): Definition {
  if (!isText(name)) {
    throw new BadDeclaration(`continuation(): expected a name first, as in continuation('ShowProject', { … }), got ${describe(name)}`)
  }
  checkOptions(`continuation('${name}')`, options, RULES)
  const { path = kebabPath(name), params = {}, expiresIn, roundExpiry, delegable, signed = true, once = false } = options
  if ('type' in params && params.type === 'object') {
    throw new BadDeclaration(`${name}: "params" takes schemas by name, as in { id: Type.Integer() }. Drop the Type.Object around them.`)
  }

  const inPath = placeholdersOf(path, name)
  const parameters = Object.entries(params).map(([key, schema], index) => declareParameter(name, key, schema, index, inPath.includes(key)))
  const byName = new Map(parameters.map(parameter => [parameter.name, parameter]))
  const definition: Definition = {
    name,
    path,
    pattern: parsePattern(path, byName, name),
    parameters,
    byName,
    inQuery: parameters.filter(({ queryKey }) => queryKey !== undefined),
    covered: parameters.filter(({ trust }) => trust !== 'unsafe').sort((a, b) => codePoints(a.name) < codePoints(b.name) ? -1 : 1),
    expiresIn: expiresIn === undefined ? undefined : toSeconds(expiresIn),
    roundExpiry: roundExpiry === undefined ? undefined : toSeconds(roundExpiry),
    delegable,
    signed,
    once,
    stamp: options.stamp as Definition['stamp'] // RULES has seen a function
  }
  refuseContradictions(definition)
  return definition
}

/** Sorts as UTF-8 bytes do, which JavaScript's own order of UTF-16 units does not. */
function codePoints (text: string): string {
  return Array.from(text, character => Number(character.codePointAt(0)).toString(16).padStart(6, '0')).join('')
}

function refuseContradictions ({ name, covered, expiresIn, roundExpiry, delegable, signed, once, stamp }: Definition): void {
  if (expiresIn === Infinity && (once || roundExpiry !== undefined)) {
    throw new BadDeclaration(`${name}: "once" and "roundExpiry" need an expiry. Change expiresIn from 'never' to a duration, such as '1h'.`)
  }
  if (signed) return
  if (covered[0] !== undefined) {
    throw new BadDeclaration(`${covered[0].label}: with "signed: false" nothing protects it. Wrap it in Unsafe() from "fastify-clavis" (not TypeBox's), or drop "signed: false".`)
  }
  if (Number.isFinite(expiresIn) || roundExpiry !== undefined || delegable === false || once || stamp !== undefined) {
    throw new BadDeclaration(`${name}: an expiry, "delegable: false", "once" and "stamp" live in the token. Drop them, or drop "signed: false".`)
  }
}
