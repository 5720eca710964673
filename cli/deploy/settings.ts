import { parsePubkey } from "../../protocol/pubkey.ts"
import type { Config } from "./config.ts"
import { type Bindings, liveValue } from "./live-worker.ts"

/** Asks for an admin's public key, and gives it as hex. */
export type AskAdmin = () => Promise<string>

/** A setting as the Worker reads it: a list is joined, and quotes that were pasted in are dropped. */
export function settingText(value: unknown): string {
  return String(value ?? "")
    .trim()
    .replace(/^(["'])(.*)\1$/s, "$2")
}

/** ADMIN_PUBKEYS with every admin that there is and those to add, or nothing when it is a secret and stays one. */
export async function adminsSetting(
  { vars }: Config,
  live: Bindings,
  added: string[],
  ask: AskAdmin | undefined,
): Promise<string | undefined> {
  const wanted = [...entries(vars.ADMIN_PUBKEYS), ...added]
  if (live.get("ADMIN_PUBKEYS")?.type === "secret_text") {
    if (wanted.length === 0) return undefined
    throw new Error(
      "ADMIN_PUBKEYS is a secret, which cannot be read and added to; change it with `wrangler secret put`",
    )
  }
  const all = [...entries(liveValue(live, "ADMIN_PUBKEYS")), ...wanted]
  if (!all.every(parsePubkey)) {
    throw new Error("ADMIN_PUBKEYS, in the dashboard or wrangler.toml, holds something that is not a public key")
  }
  const admins = all.filter((key, index) => all.findIndex((other) => parsePubkey(other) === parsePubkey(key)) === index)
  if (admins.length > 0) return admins.join(",")
  if (!ask) throw new Error("The server needs an admin; pass --admin with your npub")
  return ask()
}

function entries(value: unknown): string[] {
  return settingText(value).match(/[^\s,;"']+/g) ?? []
}

/** With no transcoder anywhere, jobs would only pile up. A choice that the operator has made is left alone. */
export function shouldTurnTranscodingOff({ containers, vars }: Config, live: Bindings): boolean {
  return containers.length === 0 && !["TRANSCODING", "TRANSCODER_URL"].some((name) => name in vars || live.has(name))
}
