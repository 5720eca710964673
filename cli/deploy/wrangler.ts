import { spawn } from "node:child_process"
import { once } from "node:events"
import { createRequire } from "node:module"
import { dirname, join } from "node:path"
import { stripVTControlCharacters } from "node:util"
import type * as z from "zod"
import { parseJson } from "../../client/errors.ts"

export interface CallOptions {
  /** Hands the terminal over, for a call that takes long or may ask a question. Its output is then not kept. */
  shown?: boolean
  env?: Record<string, string>
}

/** Runs one wrangler command and gives its standard output. A failure's message holds all that wrangler said. */
export type Wrangler = (args: string[], options?: CallOptions) => Promise<string>

const PLAIN = {
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_HIDE_BANNER: "true",
  // Any other level adds to the JSON, or hides it.
  WRANGLER_LOG: "log",
}

/** The wrangler that is installed with this package, whose output is known. */
export const installedWrangler: Wrangler = async (args, { shown, env } = {}) => {
  const folder = dirname(createRequire(import.meta.url).resolve("wrangler/package.json"))
  const child = spawn(process.execPath, [join(folder, "bin/wrangler.js"), ...args], {
    env: { ...process.env, ...PLAIN, ...env },
    stdio: shown ? "inherit" : ["ignore", "pipe", "pipe"],
  })
  const said = { stdout: "", stderr: "" }
  for (const name of ["stdout", "stderr"] as const) {
    child[name]?.setEncoding("utf8").on("data", (text: string) => {
      said[name] += text
    })
  }
  const [code] = await once(child, "close")
  if (code === 0) return stripVTControlCharacters(said.stdout)
  const command = args.slice(0, args.indexOf("--config")).join(" ")
  throw new Error(stripVTControlCharacters(`wrangler ${command} failed\n${said.stdout}${said.stderr}`).trim())
}

/** Warnings, such as that of a proxy, can come before the JSON. */
export function readJson<T>(schema: z.ZodType<T>, output: string): T {
  const result = schema.safeParse(parseJson(output.slice(output.search(/^[[{]/m))))
  if (!result.success) throw new Error(`wrangler gave an answer that is not understood: ${output.slice(0, 300)}`)
  return result.data
}

/** Nothing when wrangler says in so many words that the thing is absent. Any other failure proves nothing, and is thrown. */
export async function unlessAbsent(call: Promise<string>, absence: RegExp): Promise<string | undefined> {
  try {
    return await call
  } catch (error) {
    if (error instanceof Error && absence.test(error.message)) return undefined
    throw error
  }
}
