import { request } from 'node:http'
import { outcomeOf } from './app.js'

/** Sends a request target byte for byte, which `inject` and `fetch` do not. */
export async function visitOverSocket (app, path) {
  if (!app.server.listening) await app.listen({ host: '127.0.0.1', port: 0 })
  const response = await new Promise((resolve, reject) =>
    request({ host: '127.0.0.1', port: app.server.address().port, path }, resolve).on('error', reject).end())
  return outcomeOf(response.statusCode, Buffer.concat(await response.toArray()))
}
