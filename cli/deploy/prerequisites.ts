import { spawnSync } from "node:child_process"
import * as z from "zod"
import { type Config, imagesOf } from "./config.ts"
import { readJson, unlessAbsent, type Wrangler } from "./wrangler.ts"

const Login = z.object({ accounts: z.array(z.object({ id: z.string(), name: z.string() })) })

/** Gives the name of the account that the deploy goes to. */
export async function requireLogin(wrangler: Wrangler, config: Config): Promise<string> {
  const output = await unlessAbsent(wrangler(["whoami", "--json"]), /"loggedIn":\s*false/)
  if (output === undefined) {
    throw new Error("Not logged in to Cloudflare; run `npx wrangler login`, or set CLOUDFLARE_API_TOKEN")
  }
  const { accounts } = readJson(Login, output)
  const chosen = config.account_id || process.env.CLOUDFLARE_ACCOUNT_ID
  if (chosen) return accounts.find(({ id }) => id === chosen)?.name ?? chosen
  if (accounts.length === 1 && accounts[0]) return accounts[0].name
  const choices = accounts.map(({ id, name }) => `\n  ${id}  ${name}`).join("")
  throw new Error(`This login has ${accounts.length} accounts; set CLOUDFLARE_ACCOUNT_ID to the one to use${choices}`)
}

/** Wrangler would find this out only after the database has been migrated. */
export function requireDocker(config: Config): void {
  if (!imagesOf(config).some(({ dockerfile }) => dockerfile)) return
  if (spawnSync(process.env.WRANGLER_DOCKER_BIN ?? "docker", ["info"], { stdio: "ignore" }).status === 0) return
  throw new Error("Docker must be running to build the transcoder; start it, or pass --no-transcoder")
}
