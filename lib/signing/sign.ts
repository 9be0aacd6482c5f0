// The one path that makes a link.
import { randomBytes } from 'node:crypto'
import { badArgument, checkNames, writeArgument } from '../declaring/arguments.js'
import type { Definition } from '../declaring/continuation.js'
import { BadOption } from '../declaring/mistakes.js'
import { writePath } from '../declaring/url/path.js'
import type { Pattern } from '../declaring/url/pattern.js'
import { writeQuery } from '../declaring/url/query.js'
import { audienceOf, contextOf, expiryOf, type LinkOptions, methodsOf, stampOf } from './link-options.js'
import { messageOf, stampDigest } from './message.js'
import { seal } from './sealing.js'
import { normalizeBaseUrl, type Settings } from './settings.js'
import { DIGITS, writeClaims } from './token.js'

export interface Link {
  url: string
  /** The text of each parameter, by index. */
  texts: ReadonlyArray<string | undefined>
  token: string | undefined
}

/** Where a link points, and whether a form's own inputs will add to it. */
export interface Target {
  definition: Definition
  /** The continuation's pattern, behind its mount prefix if it has one. */
  pattern: Pattern
  isForm?: boolean
}

export function signLink (settings: Settings, { definition, pattern, isForm }: Target, args: unknown, options: LinkOptions): Link {
  checkNames(definition, args)
  const texts = definition.parameters.map(parameter => {
    const argument = args[parameter.name]
    const leftToForm = isForm === true && argument === undefined && parameter.trust === 'unsafe' && parameter.queryKey !== undefined
    return leftToForm ? undefined : writeArgument(parameter, argument)
  })
  if (!definition.signed) refuseClaims(definition, options)
  const token = definition.signed ? sealAndSign(settings, definition, texts, options) : undefined

  const base = options.baseUrl === undefined ? settings.baseUrl : normalizeBaseUrl(options.baseUrl)
  const url = base + writePath(pattern, texts, settings.router, args) + writeQuery(definition, texts, token)
  if (url.length > settings.maxLength) {
    const message = `${definition.name}: the link has ${url.length} characters and maxLength is ${settings.maxLength}. Pass less, or raise maxLength.`
    throw badArgument(message, Object.values(args))
  }
  return { url, texts, token }
}

/** Encrypts the sealed texts in place, and returns the token. */
function sealAndSign (settings: Settings, definition: Definition, texts: Array<string | undefined>, options: LinkOptions): string {
  const key = settings.keys[0]
  const binding = { audience: audienceOf(settings, definition, options), context: contextOf(settings, definition, options) }
  const stamp = stampOf(definition, options)
  const claims = writeClaims({
    keyId: key.id,
    expiry: expiryOf(settings, definition, options),
    methods: methodsOf(options),
    nonce: definition.once ? randomBytes(DIGITS.nonce / 2).toString('hex') : undefined,
    stamped: stamp !== undefined,
    hasContext: binding.context !== '',
    hasAudience: binding.audience !== ''
  })

  for (const { name, trust, index } of definition.covered) {
    const text = texts[index]
    if (trust !== 'sealed' || text === undefined) continue
    texts[index] = seal(key, name, text, definition.roundExpiry === undefined ? undefined : messageOf(claims, definition, binding, []))
  }

  const message = messageOf(claims, definition, binding, texts)
  const header = stamp === undefined ? claims : claims + stampDigest(key, claims, message, stamp)
  message[0] = header
  return header + key.sign(message).slice(0, DIGITS.signature)
}

function refuseClaims ({ name }: Definition, options: LinkOptions): void {
  const claim = Object.entries(options).find(([option, value]) => option !== 'baseUrl' && value !== undefined)
  if (claim !== undefined) throw new BadOption(`${name} has "signed: false", so there is no token to hold "${claim[0]}". Drop one of the two.`)
}
