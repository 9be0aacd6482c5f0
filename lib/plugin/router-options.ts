// What Fastify's router will take.
import type { FastifyInstance, HTTPMethods } from 'fastify'
import type { Router } from '../declaring/url/path.js'
import type { Pattern } from '../declaring/url/pattern.js'
import type { Route } from './guard/protocol.js'

const DEFAULT_MAX_PARAM_LENGTH = 100

/**
 * Fastify takes these in `routerOptions` and, in an older spelling, beside it. Version 5.6 reports a default in one place
 * for what was set in the other, so the value that is not the default counts.
 */
export function routerOf ({ initialConfig }: FastifyInstance): Router & { queryMayFollowSemicolon: boolean } {
  const places = [Object(initialConfig.routerOptions), initialConfig]
  return {
    maxParamLength: places.map(({ maxParamLength }) => maxParamLength).find(length => length !== undefined && length !== DEFAULT_MAX_PARAM_LENGTH) ?? DEFAULT_MAX_PARAM_LENGTH,
    foldsCase: () => places.some(({ caseSensitive }) => caseSensitive === false),
    queryMayFollowSemicolon: places.some(({ useSemicolonDelimiter }) => useSemicolonDelimiter === true)
  }
}

/** Version 5.6 does not report `routerOptions.caseSensitive` at all, so the router is asked to find a path with "İ" in it. */
export function losesItsPlace ({ server, options }: Route, prefix: string, { placeholders, tail }: Pattern): boolean {
  const url = prefix + placeholders.map(({ lead }) => `${lead}%C4%B0`).join('') + tail
  const found = server.findRoute({ method: [options.method].flat()[0] as HTTPMethods, url, constraints: Object(options.constraints) }) // Fastify has checked the method
  return placeholders.some(({ name }) => found?.params[name] !== 'İ')
}
