// An ESLint rule: imports keep to their layers, and make no circle. The usual rules for that pass over imports of types.
import { existsSync, readFileSync } from 'node:fs'
import { posix, relative, sep } from 'node:path'
import ts from 'typescript'

function importsIn (file, text) {
  return ts.preProcessFile(text).importedFiles.map(({ fileName, pos }) => ({
    target: fileName.startsWith('.') ? posix.join(posix.dirname(file), fileName).replace(/\.js$/, '.ts') : fileName,
    at: pos
  }))
}

/** The files on a way from one to another, if there is a way. */
function wayBetween (from, to, seen = new Set()) {
  if (from === to) return [to]
  if (seen.has(from) || !from.endsWith('.ts') || !existsSync(from)) return undefined
  seen.add(from)
  for (const { target } of importsIn(from, readFileSync(from, 'utf8'))) {
    const way = wayBetween(target, to, seen)
    if (way !== undefined) return [from, ...way]
  }
}

export const imports = {
  meta: { schema: [{ type: 'object' }] },
  create: ({ cwd, filename, options: [layers], sourceCode, report }) => ({
    Program () {
      const file = relative(cwd, filename).replaceAll(sep, '/')
      const [layer, allowed] = Object.entries(layers).find(([folder]) => file.startsWith(folder))
      for (const { target, at } of importsIn(file, sourceCode.text)) {
        const loc = sourceCode.getLocFromIndex(at)
        if (!allowed.some(start => target.startsWith(start))) report({ loc, message: `${layer} may import only ${allowed.join(', ')}` })
        const circle = wayBetween(target, file)
        if (circle !== undefined) report({ loc, message: `This import makes a circle: ${circle.join(' → ')}` })
      }
    }
  })
}
