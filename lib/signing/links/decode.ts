// From the texts of a genuine link to a handler's values.
import type { Definition } from '../../declaring/definition.js'
import type { Parameter } from '../../declaring/parameter.js'
import { readParameter } from '../../declaring/results.js'
import type { Found } from '../../declaring/url/query.js'
import { Mismatch, TOO_DEEP } from '../../declaring/values/mismatch.js'
import { BadParam, type Refusal, TooLarge } from '../errors.js'
import { unseal } from '../trust/sealing.js'
import type { Proof } from '../trust/signature.js'

/** A link that has passed all that can be checked with no store and no stamp. */
export interface Verified {
  definition: Definition
  values: Readonly<Record<string, unknown>>
  /** `undefined` with `signed: false`. */
  proof: Proof | undefined
}

const SEALED_OTHERWISE = new Mismatch('it cannot be unsealed')

export function decode (definition: Definition, texts: readonly Found[], proof: Proof | undefined): Verified | Refusal {
  const values: Record<string, unknown> = {}
  for (const parameter of definition.parameters) {
    const text = opened(parameter, texts[parameter.index], proof)
    const value = text instanceof Mismatch ? text : readParameter(parameter, text)
    if (value instanceof Mismatch) return refusalOf(parameter, value)
    if (value !== undefined) values[parameter.name] = value
  }
  return { definition, values: Object.freeze(values), proof }
}

export function expiresAtOf (proof: Proof | undefined): Date | undefined {
  const expiry = proof?.token.claims.expiry
  return expiry === undefined ? undefined : new Date(expiry * 1000)
}

function opened ({ name, trust }: Parameter, written: Found, proof: Proof | undefined): Found | Mismatch {
  if (trust !== 'sealed' || typeof written !== 'string' || proof === undefined) return written
  return unseal(proof.key, name, written) ?? SEALED_OTHERWISE
}

function refusalOf ({ name }: Parameter, fault: Mismatch): Refusal {
  if (fault === TOO_DEEP) return new TooLarge(`in the parameter "${name}", ${fault.reason}`)
  return Object.assign(new BadParam(name, fault.reason), { param: name })
}
