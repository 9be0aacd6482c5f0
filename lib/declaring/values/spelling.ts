// How each type of plain value is written as text. This is stored data: see docs/format.md.
import type { PlainType } from '../schemas/description.js'
import { fromBase64url, textOf, toBase64url } from './base64url.js'
import { MAX_DEPTH, Mismatch, TOO_DEEP } from './mismatch.js'

const NUMBER = /^-?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i
const DIGITS = /^-?\d+$/
const DATE = /^(?:\d{4}|[+-]\d{6})-\d\d-\d\d(?:T\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?(?:Z|[+-]\d\d:\d\d))?$/
const TAG = /^~(string|null|boolean|number|bigint|date|bytes|json):/
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
const GROUPS = Array.from({ length: 1000 }, (_, group) => String(group))
const PADDED_GROUPS = GROUPS.map(group => group.padStart(3, '0'))

const NO_NULL = new Mismatch('expected null')
const NO_BOOLEAN = new Mismatch('expected true or false')
const NO_INTEGER = new Mismatch('expected an integer')
const NO_NUMBER = new Mismatch('expected a number')
const NO_DATE = new Mismatch('expected an ISO 8601 date, with a zone if it has a time')
const NO_BYTES = new Mismatch('expected base64url')
const NO_JSON = new Mismatch('expected a JSON list or object in base64url')

/** From text to a plain value or a `Mismatch`. Untagged text in a union goes to the first of these that takes it. */
export const READERS: Record<PlainType, (text: string) => unknown> = {
  string: text => text,
  null: text => text === 'null' ? null : NO_NULL,
  boolean: text => text === 'true' || text === 'on' || (text === 'false' ? false : NO_BOOLEAN),
  integer: readInteger,
  number: text => NUMBER.test(text) ? Number(text) : NO_NUMBER,
  bigint: text => DIGITS.test(text) ? BigInt(text) : NO_INTEGER,
  date: readDate,
  bytes: text => fromBase64url(text) ?? NO_BYTES,
  json: readJson
}

/** Not by `instanceof`, since under a test runner a Buffer comes from another realm. */
export function isBytes (value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && Reflect.get(value, Symbol.toStringTag) === 'Uint8Array'
}

export function typeOf (plain: unknown): PlainType {
  // The plain primitives are named as `typeof` names them.
  if (typeof plain !== 'object') return typeof plain as PlainType
  if (plain === null) return 'null'
  return plain instanceof Date ? 'date' : isBytes(plain) ? 'bytes' : 'json'
}

export function spell (plain: unknown): string {
  if (typeof plain === 'string') return plain
  if (typeof plain === 'number') return spellNumber(plain)
  if (typeof plain !== 'object' || plain === null) return String(plain)
  if (plain instanceof Date) return plain.toISOString()
  return toBase64url(isBytes(plain) ? plain : new TextEncoder().encode(JSON.stringify(plain, tagInJson)))
}

/** Text that says its own type, as in `~number:1`, for where the plain spelling would be read as another. */
export function tagged (plain: unknown): string {
  return `~${typeOf(plain)}:${spell(plain)}`
}

export function tagOf (text: string): PlainType | undefined {
  return text[0] === '~' ? TAG.exec(text)?.[1] as PlainType | undefined : undefined // the expression lists only plain types
}

export function readTagged (text: string, tag: PlainType): unknown {
  return READERS[tag](text.slice(tag.length + 2))
}

/** As String() does, and `-0`. String() files each result in a cache of the engine's, which costs more than three digits from a table. */
function spellNumber (number: number): string {
  if (!(number > 0 && number === (number | 0))) return Object.is(number, -0) ? '-0' : String(number)
  let text = ''
  for (; number >= 1000; number = number / 1000 | 0) text = PADDED_GROUPS[number % 1000] + text
  return GROUPS[number] + text
}

function readInteger (text: string): unknown {
  const start = text[0] === '-' ? 1 : 0
  let sum = 0
  let at = start
  for (let digit; at < text.length && (digit = text.charCodeAt(at) - 0x30) >= 0 && digit <= 9; at++) sum = sum * 10 + digit
  if (at === start) return NO_INTEGER
  if (at === text.length && sum <= Number.MAX_SAFE_INTEGER) return start === 0 ? sum : -sum
  // Past 2^53 only the exact spelling counts: other digits would be rounded to an integer that nobody wrote.
  return (at > 15 || text.includes('e+')) && String(Number(text)) === text ? Number(text) : NO_INTEGER
}

function readDate (text: string): unknown {
  if (!DATE.test(text)) return NO_DATE
  // Date would roll 30 February over into March.
  const yearEnd = text.indexOf('-', 1)
  const twoDigits = (at: number): number => (text.charCodeAt(at) - 0x30) * 10 + text.charCodeAt(at + 1) - 0x30
  const [year, month] = [twoDigits(yearEnd - 2) || twoDigits(yearEnd - 4), twoDigits(yearEnd + 1)] // a century leaps if its hundreds do
  const days = month === 2 && year % 4 === 0 ? 29 : DAYS_IN_MONTH[month - 1] ?? 0
  return twoDigits(yearEnd + 4) <= days ? new Date(text) : NO_DATE
}

function readJson (text: string): unknown {
  try {
    const json = textOf(fromBase64url(text) ?? new Uint8Array())
    if (nestsTooDeep(json)) return TOO_DEEP
    const parsed: unknown = JSON.parse(json)
    const plain = /[~\\]/.test(json) ? untag(parsed) : parsed
    if (typeOf(plain) === 'json') return plain
  } catch {
    // Not UTF-8 or not JSON. The parser's message quotes the client's text, so it is not passed on.
  }
  return NO_JSON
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

/** Replaces each tagged string in what JSON.parse gave. It sets only own properties, so `__proto__` stays a mere name. */
function untag (value: any): unknown {
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) value[index] = untag(value[index])
  } else if (typeof value === 'object') {
    for (const key of Object.keys(value ?? {})) value[key] = untag(value[key])
  }
  const tag = typeof value === 'string' ? tagOf(value) : undefined
  if (tag === undefined) return value
  // JSON inside JSON would slip past the nesting limit.
  const plain = tag === 'json' ? TOO_DEEP : readTagged(value, tag)
  if (plain instanceof Mismatch) throw new SyntaxError('Bad tagged value')
  return plain
}
