// The job that every contender does: from values to URL text, and from URL text to typed values.
import { createHmac, createSecretKey, timingSafeEqual } from 'node:crypto'
import { parse } from 'node:querystring'
import { Type } from '@sinclair/typebox'
import jwt from 'fast-jwt'
import { continuation, createSigner, Id } from 'fastify-clavis/core'
import signed from 'signed'
import signedUrl from 'signed-url'

export const KEY = 'a key for benchmarks, which protects nothing at all, 64 bytes...'
const HOUR = 3600
const TABS = ['overview', 'files', 'billing', 'people', 'settings']

export const PARAMS = {
  project: Id('Project', Type.Integer()),
  customer: Id('Customer', Type.Integer()),
  tab: Type.String({ maxLength: 20 })
}
export const ShowProject = continuation('ShowProject', { path: '/projects/:project', params: PARAMS, expiresIn: '1h' })

export const valuesAt = index => ({ project: 1000 + index, customer: (index * 7919) % 100_000, tab: TABS[index % TABS.length] })
export const plainUrl = ({ project, customer, tab }) => `/projects/${project}?customer=${customer}&tab=${encodeURIComponent(tab)}`

const projectIn = url => Number(url.slice(url.indexOf('/projects/') + 10, url.indexOf('?')))

function valuesIn (url) {
  const { customer, tab } = parse(url.slice(url.indexOf('?') + 1))
  return { project: projectIn(url), customer: Number(customer), tab }
}

export const signer = createSigner({ key: KEY })
export const signature = signed.default({ secret: KEY, hash: 'sha256', ttl: HOUR })
const urlSigner = signedUrl({ secret: KEY })
const signJwt = jwt.createSigner({ key: KEY, algorithm: 'HS256', expiresIn: HOUR * 1000, noTimestamp: true })
const verifyJwt = jwt.createVerifier({ key: KEY, algorithms: ['HS256'] })
const keyObject = createSecretKey(Buffer.from(KEY))
const hmac = text => createHmac('sha256', keyObject).update(text).digest('hex')

export const CONTENDERS = {
  'fastify-clavis': {
    sign: values => signer.url(ShowProject, values),
    verify: url => signer.verify(ShowProject, url).value
  },
  'signed, read with URL': {
    sign: values => signature.sign(plainUrl(values)),
    verify (url) {
      const { pathname, searchParams } = new URL(signature.verify(url), 'http://localhost')
      return { project: Number(pathname.slice(10)), customer: Number(searchParams.get('customer')), tab: searchParams.get('tab') }
    }
  },
  'signed, read with querystring': {
    sign: values => signature.sign(plainUrl(values)),
    verify: url => valuesIn(signature.verify(url))
  },
  'signed-url': {
    // It takes only absolute URLs.
    sign: values => urlSigner.sign(`http://localhost${plainUrl(values)}`, { ttl: HOUR }),
    verify: url => urlSigner.verify(url) && valuesIn(url)
  },
  'fast-jwt': {
    sign: values => `/projects/${values.project}?token=${signJwt(values)}`,
    verify (url) {
      const { project, customer, tab } = verifyJwt(url.slice(url.indexOf('?token=') + 7))
      return project === projectIn(url) && { project, customer, tab }
    }
  },
  'bare createHmac': {
    sign (values) {
      const url = `${plainUrl(values)}&expires=${Math.ceil(Date.now() / 1000) + HOUR}`
      return `${url}&signature=${hmac(url)}`
    },
    verify (url) {
      const rest = url.slice(0, url.lastIndexOf('&signature='))
      const genuine = timingSafeEqual(Buffer.from(hmac(rest)), Buffer.from(url.slice(-64)))
      return genuine && Number(rest.slice(rest.lastIndexOf('=') + 1)) * 1000 > Date.now() && valuesIn(rest)
    }
  }
}
