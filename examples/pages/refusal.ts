import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify'
import { errorCodes } from 'fastify-clavis'
import { html, sendPage } from '../html.js'
import { ResetPassword, SendAgain } from '../links.js'

const COPY_AGAIN = 'Copy the whole link again, from its start to its last character.'

const ADVICE: Record<string, [title: string, advice: string]> = {
  FST_CLAVIS_UNSIGNED: ['This link is incomplete', COPY_AGAIN],
  FST_CLAVIS_MALFORMED: ['This link is damaged', COPY_AGAIN],
  FST_CLAVIS_UNKNOWN_KEY: ['This link is too old', 'The app has restarted since it was made. Get a new one from the first page.'],
  FST_CLAVIS_INVALID: ['This link is not valid here', 'It was edited, or it was made for another browser.'],
  FST_CLAVIS_NO_CONTEXT: ['This link is for another browser', 'Open it where it was made, and keep cookies on.'],
  FST_CLAVIS_WRONG_METHOD: ['This link is for a form', 'Send the form from its own page.'],
  FST_CLAVIS_NOT_YET: ['This link does not work yet', 'Come back when it starts.'],
  FST_CLAVIS_EXPIRED: ['This link has expired', 'Get a new one from the first page.'],
  FST_CLAVIS_USED: ['This link was already used', 'It works once. If that was not you, ask for a new one now.'],
  FST_CLAVIS_REVOKED: ['This link no longer works', 'The password has changed since it was sent. Ask for a new one.'],
  FST_CLAVIS_BAD_PARAM: ['A value in this link is wrong', 'Correct it in the address bar, or go back.'],
  FST_CLAVIS_NOT_FOUND: ['This is gone', 'What the link pointed to has been deleted.'],
  FST_CLAVIS_TOO_LARGE: ['This link is too long', 'Shorten what you entered.'],
  FST_CLAVIS_STORE: ['Please try again', 'The link could not be checked just now.'],
  FST_ERR_VALIDATION: ['The form is not filled in right', 'Go back and correct it. Its link still works.']
}

export function explainRefusal (error: FastifyError, _request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const known = ADVICE[error.code]
  if (known === undefined) throw error
  const [title, advice] = known
  // An expired reset link still says whose it was. Whoever found it may have a new one mailed, and is not told where to.
  const dead = error instanceof errorCodes.FST_CLAVIS_EXPIRED ? error.paramsOf(ResetPassword) : undefined
  const offer = dead && html`
    <p>We can mail a new one to the address that this one went to.</p>
    <form method="post" action="${reply.urlFor(SendAgain, dead)}"><button>Send me a new link</button></form>`
  return sendPage(reply.code(error.statusCode ?? 500), title, html`
    ${offer ?? html`<p>${advice}</p>`}
    <p><a href="/">Start again</a></p>
    <p><small>${reply.statusCode} <code>${error.code}</code>: ${error.message}</small></p>`)
}
