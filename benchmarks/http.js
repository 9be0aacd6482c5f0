import { compare } from './servers.js'

await compare([
  { names: ['verified', 'plain'], pairs: 15 },
  { names: ['plain, with the plugin', 'plain'], pairs: 11 },
  { names: ['plain, with the plugin not awaited', 'plain'], pairs: 11 }
])
