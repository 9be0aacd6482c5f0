// What is checked once the signature has passed: docs/format.md, "Claims".
import { randomUUID } from 'node:crypto'
import type { Claims } from './token.js'

/** Each has the bit of its place here. */
export const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'TRACE', 'QUERY'] as const

/** Times are in milliseconds. */
export interface Clock {
  now: () => number
  tolerance: number
}

/** What the verifier knows by itself, and holds a token's claims against. */
export interface Expectation {
  hasNonce: boolean
  hasStamp: boolean
  method: string | undefined
}

export function checkClaims (claims: Claims, expected: Expectation, clock: Clock): 'INVALID' | 'EXPIRED' | 'NOT_YET' | 'WRONG_METHOD' | undefined {
  // A link from before a limit was declared would dodge it; one from before it was dropped would revive.
  if (expected.hasNonce !== (claims.nonce !== undefined) || expected.hasStamp !== claims.hasStamp) return 'INVALID'
  if (hasExpired(claims, clock)) return 'EXPIRED'
  if (claims.notBefore !== undefined && !(clock.now() + clock.tolerance >= claims.notBefore)) return 'NOT_YET'
  if (claims.methods !== undefined && (claims.methods & methodBit(expected.method)) === 0) return 'WRONG_METHOD'
  return undefined
}

/** Like the test of `notBefore`, this is written so that a clock that gives NaN refuses the link. */
export function hasExpired ({ expiry }: Claims, clock: Clock): boolean {
  return expiry !== undefined && !(clock.now() < deadlineOf(expiry, clock))
}

/** The moment, in milliseconds, from which a link is refused. */
export function deadlineOf (expiry: number, { tolerance }: Clock): number {
  return expiry * 1000 + tolerance
}

/** The bit of a method in any letter case, or 0 for one that a token cannot name. */
export function methodBit (method: unknown): number {
  const place = METHODS.findIndex(name => typeof method === 'string' && name === method.toUpperCase())
  return place === -1 ? 0 : 1 << place
}

/** A UUID's 32 digits. A nonce is signed, so it need only be unique. */
export function newNonce (): string {
  return randomUUID().replaceAll('-', '')
}

/** The store's id for one use of a link, counted from 0. The first is the nonce itself. */
export function useId (nonce: string, use: number): string {
  return nonce.slice(0, -2) + (Number.parseInt(nonce.slice(-2), 16) ^ use).toString(16).padStart(2, '0')
}
