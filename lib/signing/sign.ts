// The one path that makes a link.
import { randomBytes } from 'node:crypto'
import { badArgument, checkArguments, writeArguments } from '../declaring/arguments.js'
import type { Definition } from '../declaring/continuation.js'
import { BadOption } from '../declaring/mistakes.js'
import { checkPath } from '../declaring/url/path.js'
import { toBuffer } from './hmac.js'
import type { Layout } from './layout.js'
import { audienceOf, contextOf, expiryOf, type LinkOptions, methodsOf, stampOf } from './link-options.js'
import { digestOf } from './message.js'
import { seal } from './sealing.js'
import { normalizeBaseUrl, type Settings } from './settings.js'
import { DIGITS, type Header } from './token.js'
import { type Signed, writeLink } from './write-link.js'

export interface Link {
  url: string
  /** The text of each parameter, by index. */
  texts: ReadonlyArray<string | undefined>
}

export function signLink (settings: Settings, layout: Layout, args: unknown, options: LinkOptions, isForm = false): Link {
  const { definition, pattern } = layout
  checkArguments(definition, args)
  const texts = writeArguments(definition, args, isForm)
  if (!definition.signed) refuseClaims(definition, options)
  const token = definition.signed ? sealAndSign(settings, layout, texts, options) : undefined
  checkPath(pattern, texts, settings.router, args)

  const base = options.baseUrl === undefined ? settings.baseUrl : normalizeBaseUrl(options.baseUrl)
  const url = base + writeLink(layout, texts, token)
  if (url.length > settings.maxLength) {
    const message = `${definition.name}: the link has ${url.length} characters and maxLength is ${settings.maxLength}. Pass less, or raise maxLength.`
    throw badArgument(message, Object.values(args))
  }
  return { url, texts }
}

/** Encrypts the sealed texts in place, and returns the token. */
function sealAndSign (settings: Settings, layout: Layout, texts: Array<string | undefined>, options: LinkOptions): Signed {
  const { definition } = layout
  const key = settings.keys[0]
  const subject = { layout, audience: audienceOf(settings, definition, options), context: contextOf(settings, definition, options), texts }
  const stamp = stampOf(definition, options)
  const header: Header = {
    keyId: key.id,
    expiry: expiryOf(settings, definition, options),
    methods: methodsOf(options),
    nonce: definition.once ? randomBytes(DIGITS.nonce / 2).toString('hex') : undefined,
    stamp: stamp === undefined ? undefined : '',
    hasContext: subject.context !== '',
    hasAudience: subject.audience !== ''
  }

  for (const { name, trust, index } of definition.covered) {
    const text = texts[index]
    if (trust !== 'sealed' || text === undefined) continue
    const stable = definition.roundExpiry === undefined ? undefined : digestOf(key.sealingIv, header, { ...subject, texts: [] }, [name, text])
    texts[index] = seal(key, name, text, stable)
  }

  // Keyed, so that a stamp cannot be guessed from it, and over the whole link, so that equal stamps do not show.
  if (stamp !== undefined) header.stamp = toBuffer(digestOf(key.stamp, header, subject, [stamp])).toString('hex', 0, DIGITS.stamp / 2)
  return { header, signature: digestOf(key.sign, header, subject) }
}

function refuseClaims ({ name }: Definition, options: LinkOptions): void {
  const claim = Object.entries(options).find(([option, value]) => option !== 'baseUrl' && value !== undefined)
  if (claim !== undefined) throw new BadOption(`${name} has "signed: false", so there is no token to hold "${claim[0]}". Drop one of the two.`)
}
