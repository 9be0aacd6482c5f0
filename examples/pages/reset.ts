import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import { account, hashPassword } from '../data.js'
import { html, sendPage } from '../html.js'
import { ResetPassword } from '../links.js'

export async function resetPages (app: FastifyInstance): Promise<void> {
  app.post('/forgot', (_request, reply) => {
    const link = reply.urlFor(ResetPassword, { email: account.email }, { stamp: account.passwordHash, baseUrl: app.listeningOrigin })
    return sendPage(reply, 'Your mail', html`
      <p>A real app would send this, not show it.</p>
      <blockquote>
        <p>To: ${account.email}</p>
        <p>Choose a new password within 15 minutes:<br><a id="reset" href="${link}">${link}</a></p>
      </blockquote>
      <p>The link works once. It also dies if another link changes the password first.</p>`)
  })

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
