import '../types/fastify.js'
import { watchForMissingPlugin } from './plugin/scope.js'

export * from './core.js'
export type { ClavisOptions } from './plugin/options.js'
export { clavis, clavis as default } from './plugin/plugin.js'

watchForMissingPlugin()
