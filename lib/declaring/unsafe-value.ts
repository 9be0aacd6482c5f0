import { UnsafeUse } from './mistakes.js'

/**
 * A value that the client may have edited. It fits its schema, and nothing more is known of it.
 *
 * @example
 * const page = request.continuation.page.check(n => n <= lastPage) ?? 1
 */
export interface Unsafe<T> {
  /** The value if the predicate returns `true`, otherwise `undefined`. An async predicate gives a promise of that. */
  check<Narrowed extends T> (predicate: (value: T) => value is Narrowed): Narrowed | undefined
  check (predicate: (value: T) => boolean): T | undefined
  check (predicate: (value: T) => PromiseLike<boolean>): Promise<T | undefined>
  check (predicate: (value: T) => boolean | PromiseLike<boolean>): T | undefined | Promise<T | undefined>
  /** Changes the value. The result is as unsafe as the input. */
  map<Result> (change: (value: T) => Result): Unsafe<Result>
  /** The value, unchecked. Search for `.trust()` to find each place that takes the client's word. */
  trust (): T
}

const PLACEHOLDER = '[Unsafe]'

export class UnsafeValue {
  readonly #value: unknown

  constructor (value: unknown) {
    this.#value = value
  }

  check (predicate: (value: unknown) => unknown): unknown {
    // Only `true` passes: a promise, or the empty list that a query found, is truthy too.
    const settle = (verdict: unknown): unknown => verdict === true ? this.#value : undefined
    const verdict = predicate(this.#value)
    return isThenable(verdict) ? Promise.resolve(verdict).then(settle) : settle(verdict)
  }

  map (change: (value: unknown) => unknown): UnsafeValue {
    return new UnsafeValue(change(this.#value))
  }

  trust (): unknown {
    return this.#value
  }

  toString (): never {
    throw new UnsafeUse('An Unsafe value cannot be used as a string or a number. Call .check(predicate) or .trust() on it first.')
  }

  toJSON (): string {
    return PLACEHOLDER
  }

  [Symbol.for('nodejs.util.inspect.custom')] (): string {
    return PLACEHOLDER
  }
}

function isThenable (value: unknown): value is PromiseLike<unknown> {
  return typeof Object(value).then === 'function'
}
