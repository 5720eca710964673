import { hash } from "node:crypto"
import { concat } from "../../protocol/byte-reader.ts"
import { cleanFileName } from "../../protocol/file-name.ts"
import { IMPORT_LIMITS } from "../../protocol/imports/api.ts"
import { readEnclosures } from "../../protocol/imports/feed.ts"
import { declaredType, essenceOf, extensionOf, typeOfName } from "../../protocol/media-type.ts"
import { messageOf, Refusal } from "../../protocol/refusal.ts"
import {
  dueFeeds,
  type EnclosureRow,
  type FeedRow,
  loadFeed,
  pendingEnclosure,
  queueFeeds,
  recordEnclosure,
  recordFeedError,
  recordReading,
} from "../../storage/feeds.ts"
import type { LeasedJob } from "../../storage/leases.ts"
import { requireAccess } from "../access.ts"
import { ingest } from "../ingest/ingest.ts"
import { failureOf } from "../jobs/failure.ts"
import { nudge } from "../jobs/nudge.ts"
import { type Download, openUrl } from "../outbound.ts"
import type { Server } from "../server.ts"
import { cookiesFor } from "./cookie-jars.ts"

/** Tries within one day's reading. The next day brings more. */
const ATTEMPTS = 4

/** Cron's share. */
export async function queueDueFeeds(server: Server, now: number): Promise<{ feeds: number }> {
  const ids = await dueFeeds(server.store, now)
  if (ids.length > 0) await checkFeeds(server, ids, now)
  return { feeds: ids.length }
}

export async function checkFeeds(server: Server, ids: string[], now: number): Promise<void> {
  await queueFeeds(server.store, ids, now)
  await nudge(server)
}

export async function readFeed(server: Server, job: LeasedJob): Promise<void> {
  const feed = await loadFeed(server.store, job.subject)
  if (!feed) return
  try {
    requireTryLeft(job)
    await fetchAs(server, feed, feed.url, IMPORT_LIMITS.feedSize, async ({ chunks, url, headers }, withCookies) => {
      const { title, enclosures } = readEnclosures(
        concat(await Array.fromAsync(chunks)),
        url,
        headers.get("Content-Type"),
      )
      const found = enclosures
        .slice(0, IMPORT_LIMITS.enclosuresPerFeed)
        .map(({ identity, url, title = null, type = null }): EnclosureRow => {
          return { key: hash("sha256", identity).slice(0, 32), url, title, type, behindLogin: withCookies ? 1 : 0 }
        })
      await recordReading(server.store, feed, title, found.reverse())
    })
  } catch (error) {
    await recordFeedError(server.store, feed.id, messageOf(error))
    if (isWorthRetry(error, job)) throw error
  }
}

export async function importEnclosure(server: Server, job: LeasedJob): Promise<void> {
  const { store, settings } = server
  const [id = "", key = ""] = job.subject.split(" ")
  const [feed, item] = [await loadFeed(store, id), await pendingEnclosure(store, id, key)]
  if (!feed || !item) return
  try {
    requireTryLeft(job)
    await fetchAs(
      server,
      feed,
      item.url,
      settings.MAX_BLOB_SIZE,
      async ({ chunks, size, headers, url }, withCookies) => {
        const type = declaredType(headers.get("Content-Type")) ?? declaredType(item.type) ?? typeOfName(url.pathname)
        if (type && essenceOf(type) === "text/html" && declaredType(item.type) !== "text/html") {
          throw new Refusal("unprocessable", `${url.host} gave a web page in place of the file; it may want a login`)
        }
        const visibility = feed.visibility ?? (withCookies || item.behindLogin ? "private" : "public")
        const ownership = { owner: feed.owner, name: nameOf(item, type), visibility, keepVisibility: true }
        const { holding } = await ingest(server, { ...ownership, source: { chunks, size, type }, hashes: undefined })
        await recordEnclosure(store, id, key, { state: "imported", sha256: holding.sha256, error: null })
      },
    )
  } catch (error) {
    if (isWorthRetry(error, job)) throw error
    await recordEnclosure(store, id, key, { state: "failed", sha256: null, error: messageOf(error) })
  }
}

/** A run that the platform cuts off records nothing, so only the next can tell its user. */
function requireTryLeft({ attempts }: LeasedJob): void {
  if (attempts > ATTEMPTS) throw new Refusal("too-large", "The download did not end within 15 minutes")
}

/** A feed's faults are its user's to see, and do not fill the operator's list of failed jobs. */
function isWorthRetry(error: unknown, { attempts }: LeasedJob): boolean {
  return failureOf(error).passing && attempts < ATTEMPTS
}

async function fetchAs(
  server: Server,
  { owner }: FeedRow,
  address: string,
  maxSize: number,
  use: (download: Download, withCookies: boolean) => Promise<void>,
): Promise<void> {
  await requireAccess(server, owner)
  let withCookies = false
  const headersFor = async (url: URL): Promise<Record<string, string>> => {
    const Cookie = await cookiesFor(server, owner, url)
    withCookies ||= Cookie !== ""
    return Cookie ? { Cookie } : {}
  }
  const download = await openUrl(server, address, { maxSize, headersFor })
  await use(download, withCookies).finally(download.close)
}

function nameOf({ title, url }: EnclosureRow, type: string | undefined): string | undefined {
  if (!title) return cleanFileName(new URL(url).pathname)
  return cleanFileName(title.replace(/[/\\]/g, "-") + (type ? `.${extensionOf(type)}` : ""))
}
