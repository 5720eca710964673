import type { NostrEvent } from "../../protocol/event.ts"
import { unixNow } from "../../protocol/quantities.ts"
import type { ImportResult } from "../../protocol/relay/api.ts"
import { type Filter, matches } from "../../protocol/relay/filter.ts"
import { expirationOf } from "../../protocol/relay/kinds.ts"
import { LIMITS } from "../../protocol/relay/limits.ts"
import { Rejection } from "../../protocol/relay/rejection.ts"
import type { ExportPage } from "../../services/relay.ts"
import { type Publisher, readEvent } from "./publisher.ts"
import type { EventStore } from "./store/event-store.ts"
import { pause } from "./store/rows.ts"

const BATCH = 32
/** Of what is read, whether or not it matches, so that a narrow filter makes no request long. */
const PAGE_SIZE = 2_000_000

/** JSONL, as strfry writes it. In order of arrival, so that a page is never changed by what comes later. */
export async function exportPage(store: EventStore, cursor: number, filter: Filter): Promise<ExportPage> {
  let [text, next, read] = ["", cursor, 0]
  while (true) {
    const rows = store.after(next, BATCH)
    if (rows.length === 0) return { text }
    for (const { seq, json } of rows) {
      if (read >= PAGE_SIZE) return { text, next }
      const event: NostrEvent = JSON.parse(json)
      if (matches(filter, event) && (expirationOf(event) ?? Infinity) > unixNow()) text += `${json}\n`
      read += json.length
      next = seq
    }
    await pause()
  }
}

/** The access policy does not apply to an admin's import. Signatures, deletions and the `removed` ids do. */
export async function importLines(
  publisher: Publisher,
  text: string,
  hosts: string[],
  removed: ReadonlySet<string>,
): Promise<ImportResult> {
  const result: ImportResult = { stored: 0, skipped: 0, rejected: [] }
  for (const [index, line] of text.split("\n").entries()) {
    if (line.trim() === "") continue
    try {
      if (line.length > LIMITS.max_message_length) throw new Rejection("invalid", "the event is too large")
      // trim() also takes the byte-order mark that joining two files leaves in the middle.
      const event = readEvent(JSON.parse(line.trim()))
      const stored = !removed.has(event.id) && (await publisher.publish(event, hosts)) === "stored"
      result[stored ? "stored" : "skipped"]++
    } catch (error) {
      if (!(error instanceof Rejection || error instanceof SyntaxError)) throw error
      result.rejected.push({
        line: index + 1,
        reason: error instanceof Rejection ? error.message : "invalid: not JSON",
      })
    }
    if (index % BATCH === BATCH - 1) await pause()
  }
  return result
}
