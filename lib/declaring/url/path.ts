import type { Placeholder } from './pattern.js'

/** What the router that will read a link can take. */
export interface Router {
  maxParamLength: number
  foldsCase: () => boolean
}

/** Why a browser or the router would not deliver a text in the path, if they would not. */
export function obstacleTo ({ name, before, after, inLastSegment }: Placeholder, text: string, router: Router): string | undefined {
  if (text === '') return 'a value in the path cannot be empty. Move the parameter to the query if it may be.'
  if (name === '*' ? /(?:^|\/)\.\.?(?:\/|$)/.test(text) : text.length <= 2 && /^\.\.?$/.test(before + text + after)) {
    return 'a browser would resolve the "." or ".." in this value away. Move the parameter to the query if it may hold them.'
  }
  if (name !== '*' && text.length > router.maxParamLength) {
    return `its text has ${text.length} characters and the router takes ${router.maxParamLength}. Raise maxParamLength, or move it to the query.`
  }
  if (after !== '' && /[\n\r\u2028\u2029]/.test(text)) return 'the router takes no line break before fixed text. Move the parameter to the query if it may hold one.'
  // This is the one letter whose lower case is longer.
  if (!inLastSegment && text.includes('İ') && router.foldsCase()) {
    return 'with caseSensitive: false, the router loses its place after the letter "İ". Move the parameter to the query.'
  }
  return undefined
}
