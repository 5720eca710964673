import { Cron } from "croner"
import type { Miniflare } from "miniflare"

/** Miniflare does not fire cron triggers by itself. */
export function scheduleCron(miniflare: Miniflare, cron: string): Cron {
  const report = (error: unknown): void => {
    console.error(JSON.stringify({ level: "error", event: "cron-failed", cron, error: String(error) }))
  }
  // Cloudflare's schedules are in UTC, and count weekdays from 1 for Sunday.
  return new Cron(cron, { timezone: "UTC", alternativeWeekdays: true, protect: true, catch: report }, async () => {
    const reply = await miniflare.dispatchFetch(
      `http://localhost/cdn-cgi/local/scheduled?${new URLSearchParams({ cron })}`,
    )
    const outcome = await reply.text()
    if (outcome !== "ok") report(outcome)
  })
}
