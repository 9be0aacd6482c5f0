// How each type of plain value is written as text. This is stored data: see docs/format.md.
import { fromBase64url, toBase64url } from './base64url.js'
import { MAX_DEPTH, Mismatch, mismatch, TOO_DEEP } from './mismatch.js'
import type { PlainType } from './scalars.js'

const NUMBER = /^-?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i
const DIGITS = /^-?\d+$/
const DATE = /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:T\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?(?:Z|[+-]\d\d:\d\d))?$/
const TAG = /^~(string|null|boolean|number|bigint|date|bytes|json):/
const GROUPS = Array.from({ length: 1000 }, (_, group) => String(group))
const PADDED_GROUPS = GROUPS.map(group => group.padStart(3, '0'))

export const NO_COUNT = -1

const utf8 = { encoder: new TextEncoder(), decoder: new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }) }

/** From text to a plain value or a `Mismatch`. Untagged text in a union goes to the first of these that takes it. */
export const READERS: Record<PlainType, (text: string) => unknown> = {
  string: text => text,
  null: text => text === 'null' ? null : mismatch('expected null'),
  boolean: text => text === 'true' || text === 'on' || (text === 'false' ? false : mismatch('expected true or false')),
  integer: readInteger,
  number: text => NUMBER.test(text) ? Number(text) : mismatch('expected a number'),
  bigint: text => DIGITS.test(text) ? BigInt(text) : mismatch('expected an integer'),
  date: readDate,
  bytes: text => fromBase64url(text) ?? mismatch('expected base64url'),
  json: readJson
}

export function typeOf (plain: unknown): PlainType {
  if (plain === null) return 'null'
  if (plain instanceof Date) return 'date'
  if (plain instanceof Uint8Array) return 'bytes'
  // The other plain primitives are named as `typeof` names them.
  return typeof plain === 'object' ? 'json' : typeof plain as PlainType
}

export function spell (plain: unknown): string {
  if (typeof plain === 'string') return plain
  if (typeof plain === 'number' && plain > 0 && plain === (plain | 0)) return spellCount(plain)
  if (typeof plain !== 'object' || plain === null) return Object.is(plain, -0) ? '-0' : String(plain)
  if (plain instanceof Date) return plain.toISOString()
  return toBase64url(plain instanceof Uint8Array ? plain : utf8.encoder.encode(JSON.stringify(plain, tagInJson)))
}

/** Text that says its own type, as in `~number:1`, for where the plain spelling would be read as another. */
export function tagged (plain: unknown): string {
  return `~${typeOf(plain)}:${spell(plain)}`
}

export function tagOf (text: string): PlainType | undefined {
  return TAG.exec(text)?.[1] as PlainType | undefined // the expression lists only plain types
}

export function readTagged (text: string, tag: PlainType): unknown {
  return READERS[tag](text.slice(tag.length + 2))
}

/** String() files each number's text in a cache of the engine's, where it outlives a collection. That costs a tenth of a signing. */
function spellCount (count: number): string {
  let text = ''
  for (; count >= 1000; count = count / 1000 | 0) text = PADDED_GROUPS[count % 1000] + text
  return GROUPS[count] + text
}

/** Up to 15 digits are summed exactly, which is a twentieth of a verification sooner than by Number() and an expression. */
export function readCount (text: string): number {
  const { length } = text
  if (length === 0 || length > 15) return NO_COUNT
  let sum = 0
  for (let index = 0; index < length; index++) {
    const digit = text.charCodeAt(index) - 0x30
    if (digit < 0 || digit > 9) return NO_COUNT
    sum = sum * 10 + digit
  }
  return sum
}

function readInteger (text: string): unknown {
  const count = readCount(text)
  if (count !== NO_COUNT) return count
  const number = Number(text)
  // Past 2^53 only the exact spelling counts: other digits would be rounded to an integer that nobody wrote.
  const exact = Number.isSafeInteger(number) ? DIGITS.test(text) : String(number) === text
  return exact ? number : mismatch('expected an integer')
}

function readDate (text: string): unknown {
  const day = DATE.exec(text)?.[1]
  // Date would roll 30 February over into March.
  const exists = day !== undefined && new Date(day).getUTCDate() === Number(day.slice(-2))
  return exists ? new Date(text) : mismatch('expected an ISO 8601 date, with a zone if it has a time')
}

function readJson (text: string): unknown {
  try {
    const json = utf8.decoder.decode(fromBase64url(text))
    if (nestsTooDeep(json)) return TOO_DEEP
    const plain: unknown = JSON.parse(json, untagInJson)
    if (typeOf(plain) === 'json') return plain
  } catch {
    // Not UTF-8 or not JSON. The parser's message quotes the client's text, so it is not passed on.
  }
  return mismatch('expected a JSON list or object in base64url')
}

function nestsTooDeep (json: string): boolean {
  let depth = 0
  let quoted = false
  for (let index = 0; index < json.length && depth <= MAX_DEPTH; index++) {
    const character = json[index]
    if (character === '"') quoted = !quoted
    else if (quoted) index += character === '\\' ? 1 : 0
    else if (character === '[' || character === '{') depth++
    else if (character === ']' || character === '}') depth--
  }
  return depth > MAX_DEPTH
}

function tagInJson (this: Record<string, unknown>, key: string): unknown {
  const plain = this[key] // not the second argument, which toJSON has already changed
  const type = typeOf(plain)
  const lost = type === 'date' || type === 'bytes' || type === 'bigint' || Object.is(plain, -0)
  return lost || (typeof plain === 'string' && TAG.test(plain)) ? tagged(plain) : plain
}

function untagInJson (_key: string, value: unknown): unknown {
  const tag = typeof value === 'string' ? tagOf(value) : undefined
  if (tag === undefined) return value
  // JSON inside JSON would slip past the nesting limit.
  const plain = tag === 'json' ? TOO_DEEP : readTagged(String(value), tag)
  if (plain instanceof Mismatch) throw new SyntaxError('Bad tagged value')
  return plain
}
