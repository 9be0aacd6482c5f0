import type { Definition } from '../declaring/continuation.js'
import { DURATION, type Duration, LIFETIME, toSeconds } from '../declaring/duration.js'
import { BadOption } from '../declaring/mistakes.js'
import { CHECKED_LATER, COUNT, FUNCTION, type Rule, type Rules, TEXT } from '../declaring/options.js'
import type { RouterLimits } from '../declaring/url/path.js'
import type { Keys } from './keys.js'

/** The options that a standalone signer and the plugin share. */
export interface SharedOptions {
  /**
   * At least 32 bytes, or a list in which the first signs and all verify.
   * Left out, it is read from `CLAVIS_KEY`, comma-separated.
   */
  key?: string | Uint8Array | ReadonlyArray<string | Uint8Array>
  /** An origin, a path prefix or both, put before every link. It is not signed. */
  baseUrl?: string
  /** How long a link lives where its continuation does not say. Default: `'never'`. */
  expiresIn?: Duration | 'never'
  /** How long after its expiry a link is still taken. Default: `'0s'`. */
  clockTolerance?: Duration
  /** The clock, in milliseconds. Default: `Date.now`. */
  now?: () => number
  /** The longest link that is made or read. Default: 8,192. */
  maxLength?: number
}

/** The options of `createSigner`. */
export interface SignerOptions extends SharedOptions {
  /** Binds every link to this string, so that it fails wherever the audience is another. */
  audience?: string
  /** The `maxParamLength` of the router that will read the links. Default: Fastify's, 100. */
  maxParamLength?: number
}

/** Options, checked and with their defaults. Durations are in seconds. */
export interface Settings {
  keys: Keys
  baseUrl: string
  expiresIn: number
  clockTolerance: number
  now: () => number
  maxLength: number
  router: RouterLimits
  /** `undefined` where it depends on the request, so that each call must name it. An empty string is none. */
  audience: string | undefined
  /** Whether links are bound to a context unless declared delegable, only where a call gives one, or never. */
  binds: 'by default' | 'when asked' | 'never'
}

export const BASE_URL: Rule = { expected: "a string, such as 'https://example.com' or '/app'", accepts: value => typeof value === 'string' }

export const SHARED_RULES: Rules<SharedOptions> = {
  key: CHECKED_LATER,
  baseUrl: BASE_URL,
  expiresIn: LIFETIME,
  clockTolerance: DURATION,
  now: FUNCTION,
  maxLength: COUNT
}

export const SIGNER_RULES: Rules<SignerOptions> = { ...SHARED_RULES, audience: TEXT, maxParamLength: COUNT }

export function settingsOf (options: SignerOptions, keys: Keys): Settings {
  const now = options.now ?? (() => Date.now())
  if (!Number.isFinite(now())) throw new BadOption('"now" must return the time in milliseconds, as Date.now does')
  return {
    keys,
    baseUrl: normalizeBaseUrl(options.baseUrl ?? ''),
    expiresIn: toSeconds(options.expiresIn ?? 'never'),
    clockTolerance: toSeconds(options.clockTolerance ?? '0s'),
    now,
    maxLength: options.maxLength ?? 8192,
    router: { maxParamLength: options.maxParamLength ?? 100, foldsCase: false },
    audience: options.audience ?? '',
    binds: 'when asked'
  }
}

/** Whether a continuation's links must have a context. */
export function isBound (settings: Settings, { signed, delegable }: Definition): boolean {
  return signed && !(delegable ?? settings.binds !== 'by default')
}

/** Gives it percent-encoded and with no final slash. Refuses whatever a browser could read as another site. */
export function normalizeBaseUrl (baseUrl: string): string {
  if (baseUrl === '') return ''
  const isPath = /^\/(?!\/)/.test(baseUrl)
  const absolute = isPath ? `http://localhost${baseUrl}` : baseUrl
  const url = /^https?:\/\/[^/@]+(?:\/|$)/i.test(absolute) && !/[?#\\\s\p{Cc}]/u.test(absolute) && URL.canParse(absolute)
    ? new URL(absolute)
    : undefined
  if (url === undefined || url.pathname.includes('//')) {
    throw new BadOption("\"baseUrl\" must be an origin, a path prefix or both, such as 'https://example.com/app', with no user, query, fragment, white space or doubled slash")
  }
  return (isPath ? '' : url.origin) + url.pathname.replace(/\/$/, '')
}
