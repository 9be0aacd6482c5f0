// Keeps a link out of other sites' logs, and keeps a cache from outliving it. This runs after the app's own hooks.
import type { FastifyReply } from 'fastify'

type Headers = ReturnType<FastifyReply['getHeaders']>

export interface Limits {
  /** In seconds; `undefined` for a link that never expires. */
  timeLeft: number | undefined
  /** Bound or limited-use: no shared cache may hand the response to anyone else. */
  isPersonal: boolean
  isStamped: boolean
}

/** A CDN obeys these in place of Cache-Control. */
const CDN_HEADERS = ['cdn-cache-control', 'surrogate-control']

const DIRECTIVE = /(?:[^,"]|"[^"]*")+/g
const FRESHNESS = /^(max-age|s-maxage|stale-while-revalidate|stale-if-error)\s*=\s*"?(\d*)/

export function setHeaders (reply: FastifyReply, limits: Limits): void {
  const { timeLeft, isPersonal, isStamped } = limits
  const headers = reply.getHeaders()
  if (headers['referrer-policy'] === undefined) reply.header('referrer-policy', 'same-origin')
  if (timeLeft === undefined && !isPersonal && !isStamped) return

  const own = headers['cache-control']
  if (own === undefined) reply.header('cache-control', isPersonal || isStamped ? 'private, no-store' : 'private, no-cache')
  else reply.header('cache-control', limited(String(own), limits, headers))
  for (const name of CDN_HEADERS) {
    const value = headers[name]
    if (value !== undefined) reply.header(name, isPersonal ? 'no-store' : limited(String(value), limits, headers))
  }
  const { expires } = headers
  if (expires !== undefined && timeLeft !== undefined && secondsUntil(expires) > timeLeft) {
    reply.header('expires', new Date(Date.now() + timeLeft * 1000).toUTCString())
  }
}

function limited (header: string, { timeLeft, isPersonal }: Limits, headers: Headers): string {
  let directives = (header.match(DIRECTIVE) ?? []).map(directive => directive.trim().replace(/^[^=]*/, name => name.toLowerCase()))
  const has = (name: string): boolean => directives.includes(name)
  if (isPersonal) {
    directives = directives.filter(directive => !/^(?:public$|private\s*=|s-maxage)/.test(directive))
    if (!has('private') && !has('no-store')) directives.unshift('private')
  }
  if (timeLeft === undefined) return directives.join(', ')

  const isSettled = has('no-store') || has('no-cache') || directives.some(directive => directive.startsWith('max-age'))
  const implied = isSettled ? undefined : impliedFreshness(headers, has)
  return cutFreshness(implied === undefined ? directives : [...directives, `max-age=${Math.min(implied, timeLeft)}`], timeLeft).join(', ')
}

/** What a cache would take for `max-age` where a header has none (RFC 9111, section 4.2). A CDN would make one up in any case. */
function impliedFreshness ({ expires, 'last-modified': modified }: Headers, has: (directive: string) => boolean): number | undefined {
  if (expires !== undefined) return Math.max(0, secondsUntil(expires))
  if (has('immutable')) return Infinity
  if (modified !== undefined) return Math.max(0, Math.floor(-secondsUntil(modified) / 10))
  return has('private') ? undefined : 0
}

/** A response may be served stale once it is no longer fresh, so the two times together must fit. */
function cutFreshness (directives: string[], timeLeft: number): string[] {
  const parsed = directives.map(text => {
    const [, name, seconds] = FRESHNESS.exec(text) ?? []
    return { text, name, seconds: Number(seconds), isStale: text.startsWith('stale') }
  })
  const fresh = Math.max(0, ...parsed.filter(({ name, isStale }) => name !== undefined && !isStale).map(({ seconds }) => seconds))
  return parsed.map(({ text, name, seconds, isStale }) => {
    const most = isStale ? Math.max(0, timeLeft - fresh) : timeLeft
    return seconds > most ? `${name}=${most}` : text
  })
}

/** By the clock that sets the Date header, which is what a cache counts from. It is 0 for no date. */
function secondsUntil (date: unknown): number {
  return Math.ceil((Date.parse(String(date)) - Date.now()) / 1000) || 0
}
