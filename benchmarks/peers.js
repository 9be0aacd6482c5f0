import { fork } from 'node:child_process'
import { once } from 'node:events'
import { median, report } from './measure.js'

// The compiler's choices differ from one process to the next by a few in a hundred, so the race is run in several.
const PROCESSES = 5

const races = []
while (races.length < PROCESSES) {
  const [race] = await once(fork(new URL('race.js', import.meta.url)), 'message')
  races.push(race)
}

const rowsOf = table => Object.entries(races[0][table]).map(([name, figures]) =>
  [name, ...figures.map((_, column) => median(races.map(race => race[table][name][column])))])
report('Signing and verifying', ['Library', 'Sign, µs', 'Times ours', 'Verify, µs', 'Times ours'], rowsOf('libraries'))
report('Refusing a forged link', ['Forgery', 'µs', 'Times a genuine link'], rowsOf('forgeries'))
