// From the texts of a link that has passed to a handler's values.
import type { Definition } from '../declaring/continuation.js'
import type { Parameter } from '../declaring/parameter.js'
import { readBounded, readParameter } from '../declaring/results.js'
import type { Found } from '../declaring/url/query.js'
import { Mismatch, mismatch, TOO_DEEP } from '../declaring/values/mismatch.js'
import { BadParam, type Refusal, TooLarge } from './errors.js'
import type { Proof } from './proof.js'
import { unseal } from './sealing.js'

export interface Verified {
  values: Readonly<Record<string, unknown>>
  /** `undefined` with `signed: false`. */
  proof: Proof | undefined
}

export function decode ({ parameters }: Definition, found: Found[], proof: Proof | undefined): Verified | Refusal {
  const values: Record<string, unknown> = {}
  for (let index = 0; index < parameters.length; index++) {
    const parameter = parameters[index] as Parameter // within its length
    const written = found[index]
    let value = readBounded(parameter, written)
    if (value === undefined) {
      const text = opened(parameter, written, proof)
      value = text instanceof Mismatch ? text : readParameter(parameter, text)
      if (value instanceof Mismatch) return refusalOf(parameter, value)
    }
    if (value !== undefined) values[parameter.name] = value
  }
  return { values: Object.freeze(values), proof }
}

export function expiresAtOf ({ proof }: Verified): Date | undefined {
  const expiry = proof?.header.expiry
  return expiry === undefined ? undefined : new Date(expiry * 1000)
}

function refusalOf ({ name }: Parameter, fault: Mismatch): Refusal {
  if (fault === TOO_DEEP) return new TooLarge(`in the parameter "${name}", ${fault.explain()}`)
  return Object.assign(new BadParam(name, fault.explain()), { param: name })
}

function opened ({ name, trust }: Parameter, written: Found, proof: Proof | undefined): Found | Mismatch {
  if (trust !== 'sealed' || typeof written !== 'string' || proof === undefined) return written
  return unseal(proof.key, name, written) ?? mismatch('it cannot be unsealed')
}
