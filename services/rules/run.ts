import { hash } from "node:crypto"
import { isFromServer } from "../../protocol/announcement/events.ts"
import { type NostrEvent, tagValue, tagValues } from "../../protocol/event.ts"
import { HTTP_AUTH_KIND } from "../../protocol/http-auth.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { mediaNamedBy, type NamedMedia } from "../../protocol/named-media.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { addressOf, expirationOf, isProtected } from "../../protocol/relay/kinds.ts"
import type { RuleAction, RuleResult } from "../../protocol/rules.ts"
import { readableBlob, setPinned } from "../../storage/blobs.ts"
import { type Holding, holdingsAmong } from "../../storage/holdings.ts"
import type { LeasedJob } from "../../storage/leases.ts"
import { loadResults, loadRules, type Match, type StoredRule, saveResults } from "../../storage/rules.ts"
import { requestAnnouncement, titleOf } from "../announcements/request.ts"
import { describe } from "../describe.ts"
import { mirror } from "../ingest/mirror.ts"
import { failureOf } from "../jobs/failure.ts"
import { postTo } from "../outbound.ts"
import type { Server } from "../server.ts"
import { signAsServer } from "../server-key.ts"

/** How many tries an origin gets before the announcement and the webhook go ahead without its file. */
const PATIENCE = 4

/** Does what an event's rules ask. A rule that has been switched off since is passed over. */
export async function runRules(server: Server, job: LeasedJob): Promise<void> {
  const { rules, event }: Match = JSON.parse(job.payload)
  let fault: RuleResult | undefined
  for (const stored of await loadRules(server.store)) {
    if (!stored.rule.enabled || !rules.includes(stored.rule.name)) continue
    fault = (await runRule(server, stored, event, job.attempts >= PATIENCE)) ?? fault
  }
  if (fault) throw new Refusal("bad-origin", `${fault.action}: ${fault.message}`)
}

/** Each step's result is saved, and a later try does only what is left. Gives a fault that may pass, if there is one. */
async function runRule(
  server: Server,
  stored: StoredRule,
  event: NostrEvent,
  impatient: boolean,
): Promise<RuleResult | undefined> {
  const { store, settings } = server
  const { name, actions, webhook = "" } = stored.rule
  const baseUrl = settings.PUBLIC_URL ?? stored.baseUrl
  let results = await loadResults(store, name, event.id)

  const step = async (
    action: RuleAction,
    sha256: string | undefined,
    perform: () => Promise<unknown>,
  ): Promise<void> => {
    const isThis = (result: RuleResult): boolean => result.action === action && result.sha256 === sha256
    if (!actions.includes(action) || (results.find(isThis)?.outcome ?? "retrying") !== "retrying") return
    const failure = await perform().then(() => undefined, failureOf)
    const outcome = failure ? (failure.passing ? "retrying" : "failed") : "done"
    results = [...results.filter((result) => !isThis(result)), { action, sha256, outcome, message: failure?.message }]
    await saveResults(store, name, event.id, results)
  }
  const fault = (): RuleResult | undefined => results.find(({ outcome }) => outcome === "retrying")

  const named = mediaNamedBy(event)
  for (const media of named) await step("mirror", media.sha256, () => mirrorFor(server, event.pubkey, media, baseUrl))
  const held = await holdingsAmong(
    store,
    event.pubkey,
    named.map(({ sha256 }) => sha256),
  )
  const files = held.filter((file) => !file.private && !file.takedown)
  for (const { sha256 } of files) await step("pin", sha256, () => setPinned(store, sha256, true))
  if (fault()?.action !== "mirror" || impatient) {
    // Of several variants, the largest is the best source.
    const [main] = files.toSorted((a, b) => b.size - a.size)
    if (main && mayAnswer(event)) await step("announce", undefined, () => answer(server, event, main, baseUrl))
    const body = {
      id: `${name}:${event.id}`,
      rule: name,
      event,
      files: files.map((file) => describe(file, baseUrl)),
    }
    await step("webhook", undefined, () => postSigned(server, webhook, JSON.stringify(body)))
  }
  return fault()
}

/** Tries each address. A fault that may pass outweighs one that will not. */
async function mirrorFor(server: Server, owner: string, { sha256, urls }: NamedMedia, baseUrl: string): Promise<void> {
  // A share link to a private video's rendition would otherwise make its author a public owner of that rendition.
  const here = await readableBlob(server.store, owner, sha256)
  if (here && !here.public) throw new Refusal("conflict", "The author keeps this file private")
  const errors: unknown[] = []
  for (const url of urls) {
    try {
      await mirror(server, { owner, url, hashes: [sha256], ownHosts: [new URL(baseUrl).host] })
      return
    } catch (error) {
      errors.push(error)
    }
  }
  throw errors.find((error) => failureOf(error).passing) ?? errors[0]
}

/** An answer goes to other relays and stays there, which the author of a protected or expiring event does not want. */
function mayAnswer(event: NostrEvent): boolean {
  return !isFromServer(event) && !isProtected(event) && expirationOf(event) === undefined
}

/** One event, of the kind that suits the file best, that refers to the original. That for an edit replaces the last. */
function answer(server: Server, event: NostrEvent, file: Holding, baseUrl: string): Promise<void> {
  const [relay, address] = [`${baseUrl.replace(/^http/, "ws")}/`, addressOf(event)]
  const tags = [
    ["e", event.id, relay, "mention", event.pubkey],
    ...(address ? [["a", address, relay]] : []),
    ["k", String(event.kind)],
    ...event.tags
      .filter(([name]) => name === "content-warning")
      .slice(0, 1)
      .map(([name = "", why]) => [name, why?.slice(0, 500) || "sensitive"]),
    ...tagValues(event, "t")
      .slice(0, 50)
      .map((topic) => ["t", topic.slice(0, 500)]),
  ]
  const title = tagValue(event, "title")?.slice(0, 500) || titleOf(file)
  const kinds = mediaKindOf(file.type) === "video" ? [21, 22] : [1063]
  return requestAnnouncement(server, file, { title, tags, kinds, baseUrl }, address ?? event.id)
}

/** NIP-98, by the server's key. */
function postSigned(server: Server, url: string, body: string): Promise<void> {
  const tags = [
    ["u", url],
    ["method", "POST"],
    ["payload", hash("sha256", body)],
  ]
  const proof = signAsServer(server.settings, { kind: HTTP_AUTH_KIND, created_at: unixNow(), tags, content: "" })
  const Authorization = `Nostr ${Buffer.from(JSON.stringify(proof)).toString("base64")}`
  return postTo(server, url, { Authorization, "Content-Type": "application/json" }, body)
}
