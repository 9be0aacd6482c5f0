// The token's name, with any of its letters percent-encoded, since a request that spells it so still verifies.
const NAME = '(?:c|%63)(?:l|%6c)(?:a|%61)(?:v|%76)(?:i|%69)(?:s|%73)'

// "=" may be encoded once or twice, where the link is itself a parameter of another.
const TOKEN = new RegExp(`(${NAME}(?:=|%(?:25)?3d))[^&#?"\\\\\\s]+`, 'gi')

/**
 * Hides the token of every link in a text, so that it can be logged or shown.
 *
 * @example
 * redact('/projects/42?page=2&clavis=101c0de…') // '/projects/42?page=2&clavis=[redacted]'
 */
export function redact (url: string): string {
  return url.replace(TOKEN, '$1[redacted]')
}
