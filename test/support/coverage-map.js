import { readdirSync } from 'node:fs'

const library = readdirSync('dist/lib').filter(file => file.endsWith('.js')).map(file => `dist/lib/${file}`)

export default () => library
