// The declaring layer. It holds no key and loads no module of Node's, so a page can share the server's declarations.
export { continuation, type Continuation } from './declaring/continuation.js'
export type { Duration } from './declaring/duration.js'
export { Id, type IdSchema, Protected, Sealed, Unsafe } from './declaring/markers.js'
export { withUnsafe } from './declaring/with-unsafe.js'
