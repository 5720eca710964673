import { existsSync, readFileSync } from "node:fs"
import { parseEnv } from "node:util"
import { encodingOf } from "../../protocol/text-encoding.ts"

const ASSIGNMENT = /^(?:export\s+)?(\w+)\s*=\s*(.*)$/

/** Line by line, because `parseEnv` passes over what it cannot read, and a lost ACCESS_POLICY leaves a server open. */
function readVarsFile(path: string, names: string[]): Record<string, string> {
  const vars: Record<string, string> = {}
  const bytes = readFileSync(path)
  // PowerShell's `>` and Notepad's "Unicode" write UTF-16.
  const lines = new TextDecoder(encodingOf(bytes)).decode(bytes).split(/\r\n|\r|\n/)
  for (const [index, line] of lines.map((text) => text.trim()).entries()) {
    if (line === "" || line.startsWith("#")) continue
    // Messages leave the value out: it may be a secret.
    const where = `${path}, line ${index + 1}`
    const [, name, value] = ASSIGNMENT.exec(line) ?? []
    if (name === undefined) throw new Error(`${where}: expected NAME=value`)
    if (line.includes("\ufffd")) throw new Error(`${where}: ${name} is not UTF-8 text; save the file as UTF-8`)
    if (names.includes(name)) vars[name] = parseEnv(`VALUE=${value}`).VALUE ?? ""
    else console.error(`${where}: ${name} is not a setting and is ignored; docs/settings.md lists them`)
  }
  return vars
}

/** The settings among `names` that have a value, from the environment or else from the file. */
export function readSettings(names: string[], environment: NodeJS.ProcessEnv, path: string): Record<string, string> {
  const file = existsSync(path) ? readVarsFile(path, names) : {}
  return Object.fromEntries(
    names.flatMap((name) => {
      const value = environment[name] || file[name]
      return value ? [[name, value]] : []
    }),
  )
}
