// `consume()` on HEAD. Nothing is spent, so nothing that follows the call may run.
import { errorCodes } from '../signing/engine.js'
import type { Admission } from './admission.js'
import { ANSWERED } from './guard/protocol.js'

/** A promise whose rejection never counts as unhandled, since any client can cause it and that would end the process. */
class Quiet<T> extends Promise<T> {
  override then<A = T, B = never> (onValue?: ((value: T) => A | PromiseLike<A>) | null, onError?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<A | B> {
    const next = super.then(onValue, onError)
    Promise.prototype.then.call(next, undefined, () => {})
    return next
  }
}

/**
 * Answers, and then rejects. A promise that never settled would skip `finally`, and so hold a lock or a transaction for ever.
 * The answer is out first, so no `catch` block or error handler can turn it into another.
 */
export function answerHead (admission: Admission): Promise<void> {
  admission.spending ??= new Quiet<void>((resolve, reject) => admission.reply.code(200).send().then(resolve, reject)).then(() => {
    const message = 'HEAD spends no link. The request has been answered, and its handler must end here.'
    throw Object.assign(new errorCodes.FST_CLAVIS_WRONG_METHOD(), { message, [ANSWERED]: true })
  })
  return admission.spending
}
