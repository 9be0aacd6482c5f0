// Shared by the server and the browser, so it imports only the entry point that needs no Node.
import { Type } from '@sinclair/typebox'
import { continuation, Unsafe } from 'fastify-clavis/browser'

const Line = Type.String({ minLength: 1, maxLength: 100 })

export const ShowAddress = continuation('ShowAddress', {
  path: '/addresses/:address',
  params: { address: Unsafe(Type.Object({ street: Line, city: Line, country: Line })) },
  signed: false
})
