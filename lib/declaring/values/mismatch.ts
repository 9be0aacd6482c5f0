/** The deepest that lists and objects may nest in one value. */
export const MAX_DEPTH = 32

/** Why a value was refused. It is returned, not thrown: a union tries its members in turn, and that must be cheap. */
export class Mismatch {
  /** Made from the schema alone, so it may be shown to a client. */
  readonly reason: string
  /** Where in the value, as in `/tags/2`. This may hold a client's text. */
  readonly path: string

  constructor (reason: string, path = '') {
    this.reason = reason
    this.path = path
  }

  inside (key: string | number): Mismatch {
    return this === TOO_DEEP ? this : new Mismatch(this.reason, `/${key}${this.path}`)
  }
}

export const TOO_DEEP = new Mismatch(`it is nested more than ${MAX_DEPTH} deep`)
