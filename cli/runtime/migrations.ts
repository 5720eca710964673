import type { Miniflare } from "miniflare"

export interface Database {
  binding: string
  table: string
  migrations: { name: string; statements: string[] }[]
}

type Statement = [sql: string, ...values: string[]]

/** Runs a batch and gives its last rows. Through Miniflare's proxy of a binding, each statement would be a round trip. */
export const MIGRATOR = `export default {
  async fetch(request, env) {
    const { binding, statements } = await request.json()
    const db = env[binding]
    return db.batch(statements.map(([sql, ...values]) => db.prepare(sql).bind(...values))).then(
      (all) => Response.json(all.at(-1).results),
      (error) => new Response(error.message, { status: 409 }),
    )
  },
}`

/** Applies what is new, and records it in the table that `wrangler d1 migrations` keeps. `miniflare` runs `MIGRATOR`. */
export async function migrate(miniflare: Miniflare, { binding, table, migrations }: Database): Promise<void> {
  const batch = async (...statements: Statement[]): Promise<{ name: string }[]> => {
    const body = JSON.stringify({ binding, statements })
    const reply = await miniflare.dispatchFetch("http://migrator/", { method: "POST", body })
    if (!reply.ok) throw new Error(await reply.text())
    return (await reply.json()) as { name: string }[]
  }
  const create = `CREATE TABLE IF NOT EXISTS "${table}" (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT UNIQUE,
    applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
  )`
  const applied = await batch([create], [`SELECT name FROM "${table}"`])
  for (const { name, statements } of migrations) {
    if (applied.some((row) => row.name === name)) continue
    try {
      await batch(...statements.map((sql): Statement => [sql]), [`INSERT INTO "${table}" (name) VALUES (?)`, name])
    } catch (cause) {
      throw new Error(`Migration ${name} failed and was rolled back: ${cause}`, { cause })
    }
  }
}
