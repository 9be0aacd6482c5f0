import { serve, ShowProject } from '../../app.js'

export default async function routes (app) {
  serve(app, ShowProject)
}
