// Finding tokens in text. Each expression repeats only a single class of characters, so a line of any length is safe.
import { readToken, type Token } from './trust/token.js'

// The token's name, with any of its letters percent-encoded, since a request that spells it so still verifies.
const NAME = '(?:c|%63)(?:l|%6c)(?:a|%61)(?:v|%76)(?:i|%69)(?:s|%73)'

/** Whatever stands under the token's name, whole or not: in a query, in a query inside another, or as a member in JSON. */
const NAMED = new RegExp(`(${NAME}(?:=|%(?:25)?3d)|[";]clavis\\\\*":\\[?\\\\*")[^&#?"\\\\\\s]+`, 'gi')

/** A run of hex that is about as long as a token. It may start with the digits of an escape, as after `%2f` or `\u003d`. */
const HEX_RUN = /(?<![\da-f])[\da-f]{39,117}(?![\da-f])/g
const ESCAPE_DIGITS = [0, 1, 2, 3, 4]

/** SHA-256 and SHA-384 are as long as two kinds of token, and about one digest in 500 starts as they do. */
const DIGEST_LENGTHS = [64, 96]
const TEN_YEARS = 3653 * 86_400

const REDACTED = '[redacted]'

/**
 * Hides the token of every link in a text, so that it can be logged or shown. Other hex is left alone.
 *
 * @example
 * redact('/projects/42?page=2&clavis=101c0de…') // '/projects/42?page=2&clavis=[redacted]'
 */
export function redact (url: string): string {
  return redactTokens(url, undefined)
}

/** With `keyIds`, a token is told from a digest by its key id. Without, by an expiry within ten years of now. */
export function redactTokens (text: string, keyIds: ReadonlySet<string> | undefined): string {
  const isToken = (token: Token, written: string): boolean => {
    if (keyIds?.has(token.keyId) === true) return true
    if (DIGEST_LENGTHS.includes(written.length)) return keyIds === undefined && Math.abs(Number(token.claims.expiry) - Date.now() / 1000) < TEN_YEARS
    return /[a-f]/.test(written) // digits alone are a number
  }
  return text.replace(NAMED, `$1${REDACTED}`).replace(HEX_RUN, (run: string, at: number, whole: string) => {
    const followsEscape = /(?:%|\\u)[\dA-Fa-f]{0,3}$/.test(whole.slice(Math.max(0, at - 5), at))
    const start = (followsEscape ? ESCAPE_DIGITS : [0]).find(digits => {
      const token = readToken(run.slice(digits))
      return token !== undefined && isToken(token, run.slice(digits))
    })
    return start === undefined ? run : run.slice(0, start) + REDACTED
  })
}
