import * as z from "zod"
import { parsePubkey } from "../protocol/pubkey.ts"
import { Refusal } from "../protocol/refusal.ts"
import { Period, RetentionPolicy } from "../protocol/retention.ts"
import {
  announcedKinds,
  duration,
  flag,
  folderUrl,
  ladder,
  listOf,
  oneOf,
  origin,
  relays,
  size,
  whole,
} from "./setting-fields.ts"

const Settings = z.object({
  ACCESS_POLICY: oneOf("open", "members", "friends").prefault("members"),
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

  RELAY_MAX_SIZE: size.prefault("9.5GB"),
  TORRENT_MIN_SIZE: size.prefault("100MB"),
  OPEN_TRACKER: flag.prefault("off"),

  TRANSCODING: flag.prefault("on"),
  TRANSCODER_URL: origin.optional(),
  TRANSCODER_TOKEN: z.string().optional(),
  TRANSCODE_SLOTS: whole(1, 100).prefault("2"),
  VIDEO_LADDER: ladder.prefault("1080p:5000k, 720p:2500k, 480p:1000k"),
  MAX_PICTURE_SIDE: whole(64, 16_383).prefault("2560"),
  MAX_MEDIA_PIXELS: whole(1, 1e9).prefault("120000000"),
  MAX_MEDIA_DURATION: duration.prefault("6h"),
  MAX_TRANSCODE_TIME: duration.prefault("12h"),
  MAX_TRANSCODE_DISK: size.prefault("18GB"),

  ANNOUNCE_RELAYS: relays.prefault(""),
  VIDEO_RELAYS: relays.prefault(""),
  AUTO_ANNOUNCE: announcedKinds.prefault(""),

  ...RetentionPolicy.shape,

  REPLICA_URL: folderUrl.optional(),
  REPLICA_ACCESS_KEY_ID: z.string().optional(),
  REPLICA_SECRET_ACCESS_KEY: z.string().optional(),
  REPLICA_REGION: z.string().optional(),
  SCRUB_INTERVAL: Period.prefault("90d"),
})

export type Settings = z.output<typeof Settings>

export const SETTING_NAMES = Object.keys(Settings.shape)

/** Reads the settings from a Worker's environment. An empty value means the default. No value is echoed: some are secret. */
export function parseSettings(env: object): Settings {
  const values = SETTING_NAMES.map((name) => [name, asText(Reflect.get(env, name)) || undefined])
  const result = Settings.refine(hasReplicaKeys, REPLICA_KEYS_FAULT).safeParse(Object.fromEntries(values))
  if (result.success) return result.data
  const faults = result.error.issues.map(({ path, message }) => `${String(path[0])}: ${message}`)
  throw new Refusal("misconfigured", `Bad setting ${faults.join("; ")}`)
}

const REPLICA_KEYS_FAULT = { path: ["REPLICA_URL"], error: "needs REPLICA_ACCESS_KEY_ID and REPLICA_SECRET_ACCESS_KEY" }

function hasReplicaKeys(settings: Settings): boolean {
  return !settings.REPLICA_URL || !!(settings.REPLICA_ACCESS_KEY_ID && settings.REPLICA_SECRET_ACCESS_KEY)
}

/** `wrangler.toml` can hold numbers, booleans and lists, and a dashboard field keeps the quotes that were pasted in. */
function asText(value: unknown): string {
  return String(value ?? "")
    .trim()
    .replace(/^(["'])(.*)\1$/s, "$2")
    .trim()
}
