import { readdirSync } from 'node:fs'

const library = ['dist/lib', 'dist/types'].flatMap(folder =>
  readdirSync(folder, { recursive: true }).filter(file => file.endsWith('.js')).map(file => `${folder}/${file}`))

export default () => library
