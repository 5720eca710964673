import { sql } from "./database.ts"
import type { Store } from "./store.ts"

interface Walk {
  name: string
  /** Seconds between the end of one pass and the start of the next. */
  rest: number
  /** The most steps in one cron run. */
  steps: number
  /** Does one bounded batch from a position, which is empty at the start. Gives the next, or null at the end. */
  step(position: string): Promise<string | null>
}

/** Goes on with a pass through the catalogue from where the last cron run left it. */
export async function continueWalk({ db }: Store, { name, rest, steps, step }: Walk, now: number): Promise<void> {
  const saved = await db.first<{ position: string; due: number }>(sql`
    SELECT position, due_at AS due FROM walks WHERE name = ${name}`)
  if (saved && saved.due > now) return
  let position: string | null = saved?.position ?? ""
  for (let count = 0; count < steps && position !== null; count++) {
    position = await step(position)
    await db.run(
      sql`INSERT OR REPLACE INTO walks VALUES (${name}, ${position ?? ""}, ${position === null ? now + rest : 0})`,
    )
  }
}
