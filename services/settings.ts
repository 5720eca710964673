import * as z from "zod"
import { parsedText } from "../protocol/fields.ts"
import { parsePubkey } from "../protocol/pubkey.ts"
import { parseDuration, parseSize } from "../protocol/quantities.ts"
import { Refusal } from "../protocol/refusal.ts"

const size = parsedText(parseSize, "a size such as 500MB or 10 GiB")
const duration = parsedText((text) => parseDuration(text) || undefined, "a duration such as 30s, 12h or 90d")

const flag = parsedText(
  (text) => (/^(on|true|yes|1)$/i.test(text) ? true : /^(off|false|no|0)$/i.test(text) ? false : undefined),
  "on or off",
)

const origin = parsedText((text) => {
  const url = URL.parse(text.includes("://") ? text : `https://${text}`)
  return url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` ? url.origin : undefined
}, "a URL with no path, such as https://media.example.com")

function oneOf<const Choice extends string>(...choices: Choice[]): z.ZodType<Choice, string> {
  return parsedText((text) => choices.find((choice) => choice === text.toLowerCase()), choices.join(" or "))
}

function listOf<Item>(parse: (text: string) => Item | undefined, expected: string): z.ZodType<Item[], string> {
  return parsedText((text) => {
    const items = (text.match(/[^\s,;"']+/g) ?? []).map(parse)
    return items.every((item) => item !== undefined) ? items : undefined
  }, `${expected}, separated by commas`)
}

const Settings = z.object({
  ACCESS_POLICY: oneOf("open", "members").prefault("members"),
  ADMIN_PUBKEYS: listOf(parsePubkey, "public keys as hex or npub").prefault(""),
  PUBLIC_URL: origin.optional(),
  MAX_BLOB_SIZE: size.prefault("100GB"),
  MAX_REQUEST_SIZE: size.prefault("100MB"),
  USER_QUOTA: size.prefault("10GB"),
  RATE_LIMITS: flag.prefault("on"),
  ALLOW_PRIVATE_NETWORK: flag.prefault("off"),
  OUTBOUND_TIMEOUT: duration.prefault("30s"),
  CREATED_STATUS: oneOf("201", "200").prefault("201"),
  SERVER_SECRET: z.string().min(32, "expected at least 32 random characters").optional(),
})

export type Settings = z.output<typeof Settings>

export const SETTING_NAMES = Object.keys(Settings.shape)

/** Reads the settings from a Worker's environment. An empty value means the default. No value is echoed: some are secret. */
export function parseSettings(env: object): Settings {
  const values = SETTING_NAMES.map((name) => [name, asText(Reflect.get(env, name)) || undefined])
  const result = Settings.safeParse(Object.fromEntries(values))
  if (result.success) return result.data
  const faults = result.error.issues.map(({ path, message }) => `${String(path[0])}: ${message}`)
  throw new Refusal("misconfigured", `Bad setting ${faults.join("; ")}`)
}

/** `wrangler.toml` can hold numbers, booleans and lists, and a dashboard field keeps the quotes that were pasted in. */
function asText(value: unknown): string {
  return String(value ?? "")
    .trim()
    .replace(/^(["'])(.*)\1$/s, "$2")
    .trim()
}
