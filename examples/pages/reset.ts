import { Type } from '@sinclair/typebox'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { account, hashPassword } from '../data.js'
import { html, sendPage } from '../html.js'
import { ResetPassword, SendAgain } from '../links.js'

function showMail (reply: FastifyReply, email: string): FastifyReply {
  const options = { stamp: account.passwordHash, baseUrl: reply.server.listeningOrigin }
  const link = reply.urlFor(ResetPassword, { email }, options)
  const brief = reply.urlFor(ResetPassword, { email }, { ...options, expiresIn: '1s' })
  return sendPage(reply, 'Your mail', html`
    <p>A real app would send this, not show it.</p>
    <blockquote>
      <p>To: ${email}</p>
      <p>Choose a new password within 15 minutes:<br><a id="reset" href="${link}">${link}</a></p>
    </blockquote>
    <p>The link works once. It also dies if another link changes the password first.</p>
    <p>To see what a late reader gets, open <a id="brief" href="${brief}">one that lasts only a second</a>.</p>`)
}

export async function resetPages (app: FastifyInstance): Promise<void> {
  app.post('/forgot', (_request, reply) => showMail(reply, account.email))
  app.post(SendAgain.path, { schema: { continuation: SendAgain } }, (request, reply) => showMail(reply, request.continuation.email))

  // Opening the link spends nothing, so a mail scanner does no harm. The form posts to the same link.
  app.get(ResetPassword.path, { schema: { continuation: ResetPassword } }, (request, reply) =>
    sendPage(reply, 'Choose a new password', html`
      <form method="post">
        <label>New password for ${request.continuation.email}
          <input type="password" name="password" required minlength="8" maxlength="200" autocomplete="new-password"></label>
        <button>Save</button>
      </form>`))

  const body = Type.Object({ password: Type.String({ minLength: 8, maxLength: 200 }) })
  app.post(ResetPassword.path, { schema: { continuation: ResetPassword, body } }, (request, reply) => {
    account.passwordHash = hashPassword((request.body as typeof body.static).password) // Fastify has validated it
    return sendPage(reply, 'Password changed', html`<p>The password for ${request.continuation.email} is changed. Try the link again.</p>`)
  })
}
