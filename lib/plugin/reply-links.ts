// reply.urlFor, reply.continueTo and reply.formFor.
import type { FastifyInstance, FastifyReply } from 'fastify'
import { type Continuation, type Definition, definitionOf } from '../declaring/continuation.js'
import { BadArgument, BadOption } from '../declaring/mistakes.js'
import { checkOptions, type Rule, type Rules } from '../declaring/options.js'
import { splitUrl, TOKEN_NAME } from '../declaring/url/query.js'
import { Invalid, NoContext } from '../signing/errors.js'
import { LINK_RULES, type LinkOptions, methodsOf } from '../signing/link-options.js'
import type { Settings } from '../signing/settings.js'
import { type Link, signLink } from '../signing/sign.js'
import { methodBit } from '../signing/token.js'
import type { Binder } from './binding.js'
import type { Routes } from './routes.js'

/** The options of `reply.continueTo`. */
export interface RedirectOptions extends LinkOptions {
  /** Default: 303, which a browser follows with GET. */
  statusCode?: 301 | 302 | 303 | 307 | 308
}

type Form = ReturnType<FastifyReply['formFor']>

const REDIRECT_RULES: Rules<RedirectOptions> = {
  ...LINK_RULES,
  statusCode: { expected: '301, 302, 303, 307 or 308', accepts: value => [301, 302, 303, 307, 308].some(code => code === value) }
}

export function decorateReply (fastify: FastifyInstance, settings: Settings, routes: Routes, binder: Binder): void {
  function linkFor (reply: FastifyReply, definition: Definition, args: unknown, given: LinkOptions, isForm: boolean): Link {
    const { layout, bound } = routes.require(definition)
    const options = { ...given }
    if (bound && !('context' in options)) {
      options.context = binder.contextFor(reply)
      if (options.context === undefined) throw Object.assign(new NoContext(), { message: `A link to ${definition.name} is bound to a context, and this request has none. Sign in first, or declare it "delegable: true".` })
    }
    if (definition.signed && settings.audience === undefined) {
      options.audience ??= binder.audienceOf(reply.request)
      if (options.audience === undefined) throw Object.assign(new Invalid(), { message: `A link to ${definition.name} is bound to an audience, and this request has none. Pass { audience }.` })
    }
    return signLink(settings, layout, args, options, isForm)
  }

  fastify.decorateReply('urlFor', function (this: FastifyReply, continuation: Continuation, args: unknown = {}, options: LinkOptions = {}) {
    return linkFor(this, checkCall('urlFor', continuation, options, LINK_RULES), args, options, false).url
  })

  fastify.decorateReply('continueTo', function (this: FastifyReply, continuation: Continuation, args: unknown = {}, given: RedirectOptions = {}) {
    const definition = checkCall('continueTo', continuation, given, REDIRECT_RULES)
    const { statusCode = 303, ...options } = given
    return this.redirect(linkFor(this, definition, args, options, false).url, statusCode)
  })

  fastify.decorateReply('formFor', function (this: FastifyReply, continuation: Continuation, args: unknown = {}, options: LinkOptions = {}) {
    const definition = checkCall('formFor', continuation, options, LINK_RULES)
    if (((methodsOf(options) ?? methodBit('GET')) & methodBit('GET')) === 0) {
      throw new BadOption(`formFor(${definition.name}) makes a GET form, which "method" rules out. For a POST form, use urlFor as its action.`)
    }
    return formOf(definition, linkFor(this, definition, args, options, true))
  })
}

function checkCall (call: string, continuation: Continuation, options: unknown, rules: Record<string, Rule>): Definition {
  const definition = definitionOf(continuation, call)
  checkOptions(call, options, rules)
  return definition
}

function formOf ({ parameters, signed }: Definition, { url, texts }: Link): Form {
  const fields: Form['fields'] = []
  for (const { name, label, index, queryKey, trust } of parameters) {
    const value = texts[index]
    if (queryKey === undefined || value === undefined) continue
    if (trust === 'protected' && /\0|\r(?!\n)|(?<!\r)\n/.test(value)) {
      throw new BadArgument(`${label}: a browser changes NUL and lone line breaks in a form, which would break the signature. Remove them, or make the parameter Sealed.`)
    }
    fields.push({ name, value })
  }
  if (signed) fields.push({ name: TOKEN_NAME, value: url.slice(url.lastIndexOf('=') + 1) }) // the token is written last
  const { origin, path } = splitUrl(url)
  return { action: origin + path, fields }
}
