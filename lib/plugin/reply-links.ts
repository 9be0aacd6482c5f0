// reply.urlFor, reply.continueTo and reply.formFor.
import type { FastifyInstance, FastifyReply } from 'fastify'
import { type Continuation, definitionOf } from '../declaring/continuation.js'
import type { Definition } from '../declaring/definition.js'
import { BadArgument, BadOption } from '../declaring/errors.js'
import { checkOptions, type Rule } from '../declaring/options.js'
import { TOKEN_NAME } from '../declaring/url/query.js'
import { type Engine, errorCodes, type Link, LINK_RULES, type LinkOptions } from '../signing/engine.js'
import type { Binder } from './binding.js'
import type { Mounts } from './mounts.js'

type Form = ReturnType<FastifyReply['formFor']>

const REDIRECT_RULES = {
  ...LINK_RULES,
  statusCode: { expected: '301, 302, 303, 307 or 308', accepts: (value: unknown) => [301, 302, 303, 307, 308].some(code => code === value) }
}

export function decorateReply (fastify: FastifyInstance, engine: Engine, mounts: Mounts, binder: Binder): void {
  function linkFor (reply: FastifyReply, definition: Definition, args: unknown, given: LinkOptions, isForm: boolean): Link {
    const mount = mounts.require(definition)
    const options = { ...given }
    if (engine.isBound(definition) && !('context' in options)) {
      options.context = binder.contextFor(reply)
      if (options.context === undefined) throw Object.assign(new errorCodes.FST_CLAVIS_NO_CONTEXT(), { message: `A link to ${definition.name} is bound to a context, and this request has none. Sign in first, or declare it "delegable: true".` })
    }
    if (definition.signed) {
      options.audience ??= binder.audienceOf(reply.request)
      if (options.audience === undefined) throw Object.assign(new errorCodes.FST_CLAVIS_INVALID(), { message: `A link to ${definition.name} is bound to an audience, and this request has none. Pass { audience }.` })
    }
    return engine.sign(definition, mount, args, options, isForm)
  }

  fastify.decorateReply('urlFor', function (this: FastifyReply, continuation: Continuation, args: unknown = {}, options: LinkOptions = {}) {
    return linkFor(this, checkCall('urlFor', continuation, options, LINK_RULES), args, options, false).url
  })

  fastify.decorateReply('continueTo', function (this: FastifyReply, continuation: Continuation, args: unknown = {}, given: LinkOptions & { statusCode?: number } = {}) {
    const definition = checkCall('continueTo', continuation, given, REDIRECT_RULES)
    const { statusCode = 303, ...options } = given
    return this.redirect(linkFor(this, definition, args, options, false).url, statusCode)
  })

  fastify.decorateReply('formFor', function (this: FastifyReply, continuation: Continuation, args: unknown = {}, options: LinkOptions = {}) {
    const definition = checkCall('formFor', continuation, options, LINK_RULES)
    if (![options.method ?? 'GET'].flat().some(method => method.toUpperCase() === 'GET')) {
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

function formOf ({ name: owner, parameters, inQuery, tokenInQuery }: Definition, { parts: { origin, path, fragment }, texts }: Link): Form {
  if (origin.includes('#')) throw new BadOption(`formFor(${owner}): a browser puts a form's fields before the "#" of this "baseUrl", where a hash router does not look. Pass another baseUrl.`)
  const fields: Form['fields'] = []
  for (const { name, label, index, trust } of inQuery) {
    const value = texts[index]
    if (value === undefined) continue
    if (trust === 'protected' && /\0|\r(?!\n)|(?<!\r)\n/.test(value)) {
      throw new BadArgument(`${label}: a browser changes NUL and lone line breaks in a form, which would break the signature. Remove them, or make the parameter Sealed.`)
    }
    fields.push({ name, value })
  }
  if (tokenInQuery) fields.push({ name: TOKEN_NAME, value: String(texts[parameters.length]) })
  return { action: origin + path + fragment, fields }
}
