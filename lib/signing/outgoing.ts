// The bytes that are being written: a link, or a signed message. They are good until the next `begin`.
// Each `put` writes at a place and gives the place for the next.
//
// There is one page to write on. It is a constant that never leaves this file, so the compiler knows its address and size.
// With the same in incoming.ts, that saves a twentieth of a verification. What does not fit is set aside, in order, and the
// page is used again.
import { escapeText, IS_BARE } from '../declaring/url/escapes.js'
import type { Fixed } from './fixed.js'
import { hexWord } from './hex.js'
import type { Digest } from './hmac.js'

/** The page starts with room for HMAC's pad, so that a message need not be copied behind it. */
export const HEAD = 64
const PAGE = 8192
/** For single bytes, numbers and digests, which are written with no look at the room. Past this, they would throw. */
const MARGIN = 64
/** Past this, a call into native code costs less than copying a character at a time. */
const SHORT_TEXT = 100
const SHORT_MESSAGE = 1024

const isBare = IS_BARE // the compiler takes a local for a constant, but not an import
const page = Buffer.alloc(PAGE + MARGIN)
const data = new DataView(page.buffer)
const setAside: Uint8Array[] = []
const views: Uint8Array[] = []

export function begin (): number {
  if (setAside.length > 0) setAside.length = 0
  return HEAD
}

export function setHead (bytes: Uint8Array): void {
  page.set(bytes)
}

export function putByte (at: number, byte: number): number {
  data.setUint8(at, byte)
  return at + 1
}

/** Whole words are written, and the next `put` covers any excess. */
export function putFixed (at: number, fixed: Fixed): number {
  const { words, length } = fixed
  if (at + length > PAGE) return putBytes(at, fixed.bytes)
  for (let index = 0; index < words.length; index++) data.setInt32(at + index * 4, words[index] as number) // within its length
  return at + length
}

/** Writes UTF-8. */
export function putText (at: number, text: string): number {
  const { length } = text
  if (length > SHORT_TEXT || at + length > PAGE) return putBytes(at, Buffer.from(text))
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index)
    if (code > 0x7f) return putBytes(at, Buffer.from(text))
    data.setUint8(at + index, code)
  }
  return at + length
}

/** Writes what `escapeText` gives. Most texts need no escape, and are written as that is found out. */
export function putEscaped (at: number, text: string): number {
  const { length } = text
  if (at + length > PAGE) return putText(at, escapeText(text))
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index)
    if (isBare[code] !== 1) return putText(at, escapeText(text))
    data.setUint8(at + index, code)
  }
  return at + length
}

/** Writes the lowest one to four hex digits of a number. */
export function putHex (at: number, value: number, digits: number): number {
  data.setInt32(at, hexWord(value >> 8, value) << (4 - digits) * 8)
  return at + digits
}

/** Writes the first hex digits of a digest, in fours. */
export function putDigest (at: number, digest: Digest, digits: number): number {
  for (let digit = 0; digit < digits; digit += 4) {
    const pair = digest.charCodeAt(digit >> 2)
    data.setInt32(at + digit, hexWord(pair, pair >> 8))
  }
  return at + digits
}

/** The head, and all that was written up to `end`. */
export function writtenBytes (end: number): Uint8Array {
  // Making a view costs a twentieth of a verification, so one is kept for each short length.
  return setAside.length === 0 && end < SHORT_MESSAGE ? (views[end] ??= page.subarray(0, end)) : joined(end)
}

/** All that was written up to `end`, where it is ASCII. */
export function writtenText (end: number): string {
  return setAside.length === 0 ? page.toString('latin1', HEAD, end) : joined(end).toString('latin1', HEAD)
}

function putBytes (at: number, bytes: Uint8Array): number {
  if (at + bytes.length <= PAGE) {
    page.set(bytes, at)
    return at + bytes.length
  }
  setAside.push(Buffer.copyBytesFrom(page, HEAD, at - HEAD), bytes)
  return HEAD
}

function joined (end: number): Buffer {
  return Buffer.concat([page.subarray(0, HEAD), ...setAside, page.subarray(HEAD, end)])
}
