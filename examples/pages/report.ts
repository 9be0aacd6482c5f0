import { existsSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import fastifyStatic from '@fastify/static'
import type { FastifyInstance } from 'fastify'
import { DownloadReport } from '../links.js'

const ROWS = 300_000

export async function reportDownload (app: FastifyInstance): Promise<void> {
  await app.register(fastifyStatic, { root: import.meta.dirname, serve: false })

  // @fastify/static answers a Range request, which is how a browser resumes.
  app.get(DownloadReport.path, { schema: { continuation: DownloadReport } }, async (request, reply) => {
    const { project } = request.continuation
    const file = `report-${project}.csv`
    const path = new URL(file, import.meta.url)
    if (!existsSync(path)) await writeFile(path, Array.from({ length: ROWS }, (_, row) => `${project},${row}\n`).join(''))
    return reply.download(file, { cacheControl: false })
  })
}
