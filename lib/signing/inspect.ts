// Explains a link to a person, with no key and no declaration.
import { readQuery } from '../declaring/url/query.js'
import { findKeys } from './keys.js'
import { rereadings, trimToken } from './repairs.js'
import { damageOf, type Header, methodBit, METHODS, readToken, VERSION } from './token.js'

const UNVERIFIED = 'Not verified: this is what the link says of itself, and anyone can write that.'

export function inspectLink (url: string, now: number): { readable: boolean, lines: string[] } {
  const damage: string[] = []
  const token = findToken(url.trim(), damage)
  const rows = token === undefined ? [] : rowsOf(token, now)
  rows.push(['Damage', damage.length === 0 ? 'none seen' : damage.join('; ')])
  return { readable: token !== undefined, lines: [...rows.map(([label, text]) => `${`${label}:`.padEnd(12)}${text}`), UNVERIFIED] }
}

function findToken (url: string, damage: string[]): Header | undefined {
  const written = url.slice(url.indexOf('?') + 1)
  const query = rereadings(written).at(-1) ?? written
  if (query !== written) damage.push('an escaped "&" or a second "?" (the server repairs this)')
  if (/&amp(?:;|%3b)/i.test(query)) damage.push('HTML escaping, "&amp;" (the server repairs this)')
  if (/%25[0-9a-f]{2}/i.test(url)) damage.push('it may have been percent-encoded twice')

  const text = readQuery(new Map(), query, [])
  if (typeof text !== 'string') {
    damage.push(text === undefined ? 'it has no token (if the shell cut it at an "&", quote it)' : 'its token is given twice')
    return undefined
  }
  const trimmed = trimToken(text)
  const fault = damageOf(trimmed)
  if (trimmed !== text) damage.push('punctuation after the token (the server repairs this)')
  if (fault === undefined) return readToken(trimmed)?.header
  damage.push(fault)
  return undefined
}

function rowsOf (token: Header, now: number): Array<[string, string]> {
  const { keyId, expiry, methods } = token
  const flags = [
    token.hasContext && 'bound to a context',
    token.hasAudience && 'bound to an audience',
    token.nonce !== undefined && 'single use',
    token.stamp !== undefined && 'stamped',
    methods !== undefined && `only for ${METHODS.filter(method => (methods & methodBit(method)) !== 0).join(' and ')}`
  ]
  return [
    ['Version', String(VERSION)],
    ['Key id', keyId.toString(16).padStart(4, '0')],
    ['CLAVIS_KEY', aboutKeys(keyId)],
    ['Expiry', expiry === undefined ? 'never' : aboutExpiry(expiry, Math.floor(now / 1000))],
    ['Flags', flags.filter(Boolean).join(', ') || 'none']
  ]
}

function aboutKeys (keyId: number): string {
  try {
    const keys = findKeys({})
    if (keys === undefined) return 'not set'
    const place = keys.findIndex(key => key.id === keyId)
    return place === -1 ? 'no key in it has this id' : `key ${place + 1} of ${keys.length} has this id`
  } catch (error) {
    return `unusable. ${Reflect.get(Object(error), 'message')}`
  }
}

function aboutExpiry (expiry: number, now: number): string {
  const seconds = Math.abs(expiry - now)
  const parts = { d: Math.floor(seconds / 86_400), h: Math.floor(seconds / 3600) % 24, m: Math.floor(seconds / 60) % 60, s: seconds % 60 }
  const span = Object.entries(parts).map(([unit, count]) => `${count}${unit}`).join(' ').replace(/^(?:0[dhm] )+/, '')
  return `${new Date(expiry * 1000).toISOString()} (${expiry > now ? `${span} left` : `expired ${span} ago`})`
}
