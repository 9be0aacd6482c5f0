import { randomBytes } from 'node:crypto'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { BadKey, BadOption } from '../declaring/mistakes.js'
import { CHECKED_LATER, checkOptions, isRecord, isText, OBJECT, type Rules } from '../declaring/options.js'
import { deriveKeys, findKeys, HOW_TO_MAKE_A_KEY, type Keys } from '../signing/keys.js'
import { type Settings, settingsOf, SHARED_RULES, type SharedOptions } from '../signing/settings.js'
import type { Store } from '../signing/stores/store.js'
import type { CookieOptions } from './cookie.js'

/** The options of the plugin. */
export interface ClavisOptions extends SharedOptions {
  /** Binds every link to a string, such as a tenant, so that it fails wherever the audience is another. */
  audience?: string | ((request: FastifyRequest) => string | undefined)
  /**
   * Binds links to whoever they were made for, unless their continuation is delegable: to what a function
   * finds in the request, such as a session id, or to a random id in a `'cookie'`.
   */
  context?: 'cookie' | ((request: FastifyRequest) => string | undefined)
  /** The name and attributes of the cookie, with `context: 'cookie'`. */
  cookie?: CookieOptions
  /** Remembers spent single-use links. In production, a `once` route needs one. */
  store?: Store
}

const RULES: Rules<ClavisOptions> = {
  ...SHARED_RULES,
  audience: { expected: 'a string that is not empty, or a function of the request', accepts: value => isText(value) || typeof value === 'function' },
  context: { expected: "'cookie' or a function of the request", accepts: value => value === 'cookie' || typeof value === 'function' },
  cookie: OBJECT,
  store: {
    expected: 'memoryStore(), redisStore(client), or an object with the functions spend and isSpent',
    accepts: value => isRecord(value) && typeof value.spend === 'function' && typeof value.isSpent === 'function'
  }
}

/** Fastify hands a plugin the options of `register` along with its own. */
const REGISTER_RULES = { prefix: CHECKED_LATER, logLevel: CHECKED_LATER, logSerializers: CHECKED_LATER }

export function pluginSettings (fastify: FastifyInstance, options: ClavisOptions): Settings {
  checkOptions('fastify-clavis', options, { ...RULES, ...REGISTER_RULES })
  if (options.cookie !== undefined && options.context !== 'cookie') {
    throw new BadOption('fastify-clavis: "cookie" is only for context: \'cookie\'. Add that, or drop "cookie".')
  }
  const { audience = '', ...shared } = options
  const { maxParamLength, caseSensitive } = routerOptionsOf(fastify)
  return {
    ...settingsOf(shared, findKeys(options) ?? temporaryKeys(fastify)),
    router: { maxParamLength: Number(maxParamLength), foldsCase: caseSensitive === false },
    audience: typeof audience === 'function' ? undefined : audience,
    binds: options.context === undefined ? 'never' : 'by default'
  }
}

/** Fastify takes them in `routerOptions` and, in an older spelling, beside it. */
export function routerOptionsOf ({ initialConfig }: FastifyInstance): { maxParamLength?: number, caseSensitive?: boolean, useSemicolonDelimiter?: boolean } {
  return { ...initialConfig, ...initialConfig.routerOptions }
}

export function inProduction (): boolean {
  return process.env.NODE_ENV === 'production'
}

function temporaryKeys (fastify: FastifyInstance): Keys {
  const fix = `Set CLAVIS_KEY or pass { key }. ${HOW_TO_MAKE_A_KEY}`
  if (inProduction()) throw new BadKey(`fastify-clavis has no key. ${fix}`)
  fastify.log.warn(`fastify-clavis has no key, so it made a random one, and links will die with this process. ${fix}`)
  return deriveKeys(randomBytes(64), 'The random key')
}
