// Runs in the browser, with no key.
import { withUnsafe } from 'fastify-clavis/browser'
import { ShowAddress } from './address-link.js'

const form = document.querySelector('form')

form?.addEventListener('submit', event => {
  event.preventDefault()
  const data = new FormData(form)
  const field = (name: string): string => String(data.get(name))
  const address = { street: field('street'), city: field('city'), country: field('country') }
  location.assign(withUnsafe(ShowAddress, ShowAddress.path, { address }))
})
