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

export function decode (definition: Definition, found: Found[], proof: Proof | undefined): Verified | Refusal {
  const values: Record<string, unknown> = {}
  for (const parameter of definition.parameters) {
    const { name, index } = parameter
    let value = readBounded(parameter, found[index])
    if (value === undefined) {
      const text = opened(parameter, found[index], proof)
      value = text instanceof Mismatch ? text : readParameter(parameter, text)
      if (value === TOO_DEEP) return new TooLarge(`in the parameter "${name}", ${TOO_DEEP.explain()}`)
      if (value instanceof Mismatch) return Object.assign(new BadParam(name, value.explain()), { param: name })
    }
    if (value !== undefined) values[name] = value
  }
  return { values: Object.freeze(values), proof }
}

export function expiresAtOf ({ proof }: Verified): Date | undefined {
  const expiry = proof?.header.expiry
  return expiry === undefined ? undefined : new Date(expiry * 1000)
}

function opened ({ name, trust }: Parameter, written: Found, proof: Proof | undefined): Found | Mismatch {
  if (trust !== 'sealed' || typeof written !== 'string' || proof === undefined) return written
  return unseal(proof.key, name, written) ?? mismatch('it cannot be unsealed')
}
