import type { ImportResult } from "../../protocol/relay/api.ts"
import { LIMITS } from "../../protocol/relay/limits.ts"
import { Rejection } from "../../protocol/relay/rejection.ts"
import type { ExportPage } from "../../services/relay.ts"
import { type Publisher, readEvent } from "./publisher.ts"
import type { EventStore } from "./store/event-store.ts"
import { pause } from "./store/rows.ts"

const BATCH = 32
const PAGE_SIZE = 2_000_000

/** JSONL, as strfry writes it. In order of arrival, so that a page is never changed by what comes later. */
export function exportPage(store: EventStore, cursor: number): ExportPage {
  let [text, next] = ["", cursor]
  while (text.length < PAGE_SIZE) {
    const rows = store.after(next, BATCH)
    if (rows.length === 0) return { text }
    text += rows.map(({ json }) => `${json}\n`).join("")
    next = rows.at(-1)?.seq ?? next
  }
  return { text, next }
}

/** An admin's events pass the access policy, but not the signature check or a deletion. */
export async function importLines(publisher: Publisher, text: string, hosts: string[]): Promise<ImportResult> {
  const result: ImportResult = { stored: 0, skipped: 0, rejected: [] }
  for (const [index, line] of text.split("\n").entries()) {
    if (line.trim() === "") continue
    try {
      if (line.length > LIMITS.max_message_length) throw new Rejection("invalid", "the event is too large")
      result[(await publisher.publish(readEvent(JSON.parse(line)), hosts)) === "stored" ? "stored" : "skipped"]++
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
