import { Hono } from "hono"
import type { About } from "../../protocol/about.ts"
import type { RetentionPolicy } from "../../protocol/retention.ts"
import { VERSION } from "../../services/health.ts"
import { relayOf } from "../../services/relay.ts"
import { serverPubkey } from "../../services/server-key.ts"
import { advisedChunkSize } from "../../services/uploads/session.ts"
import { type App, baseUrlOf, serverOf } from "../http/context.ts"

export const about = new Hono<App>().get("/about", async (c) => {
  const [server, url] = [serverOf(c), baseUrlOf(c)]
  const { settings } = server
  const { profile } = await relayOf(server).state()
  return c.json<About>({
    name: profile.name ?? new URL(url).host,
    description: profile.description ?? null,
    version: VERSION,
    url,
    relay: url.replace(/^http/, "ws"),
    pubkey: serverPubkey(settings) ?? null,
    operator: settings.ADMIN_PUBKEYS[0] ?? null,
    access: settings.ACCESS_POLICY,
    limits: {
      blob: settings.MAX_BLOB_SIZE,
      request: settings.MAX_REQUEST_SIZE,
      chunk: advisedChunkSize(settings),
      quota: settings.USER_QUOTA,
      torrentFrom: settings.TORRENT_MIN_SIZE,
    },
    transcoding: settings.TRANSCODING,
    announces: settings.AUTO_ANNOUNCE,
    retention: rulesOf(settings),
  })
})

function rulesOf({ RETAIN_TYPES = [], ...policy }: RetentionPolicy): About["retention"] {
  const general = [
    { rule: "age", period: policy.RETAIN_AGE },
    { rule: "idle", period: policy.RETAIN_IDLE },
    { rule: "inactive", period: policy.RETAIN_INACTIVE },
    { rule: "max-age", period: policy.RETAIN_MAX_AGE },
  ] as const
  return [
    ...general.flatMap(({ rule, period }) => (period && Number.isFinite(period) ? { rule, period } : [])),
    ...RETAIN_TYPES.map(([type, period]) => ({
      rule: "type" as const,
      type,
      period: Number.isFinite(period) ? period : null,
    })),
  ]
}
