import type { Miniflare } from "miniflare"

export interface Database {
  binding: string
  table: string
  migrations: { name: string; statements: string[] }[]
}

/** Applies what is new, and records it in the table that `wrangler d1 migrations` keeps. */
export async function migrate(miniflare: Miniflare, { binding, table, migrations }: Database): Promise<void> {
  const db = await miniflare.getD1Database(binding)
  const [, applied] = await db.batch<{ name: string }>([
    db.prepare(`CREATE TABLE IF NOT EXISTS "${table}" (
      id INTEGER PRIMARY KEY AUTOINCREMENT,
      name TEXT UNIQUE,
      applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
    )`),
    db.prepare(`SELECT name FROM "${table}"`),
  ])
  for (const { name, statements } of migrations) {
    if (applied?.results.some((row) => row.name === name)) continue
    const record = db.prepare(`INSERT INTO "${table}" (name) VALUES (?)`).bind(name)
    try {
      await db.batch([...statements.map((sql) => db.prepare(sql)), record])
    } catch (cause) {
      throw new Error(`Migration ${name} failed and was rolled back: ${cause}`, { cause })
    }
  }
}
