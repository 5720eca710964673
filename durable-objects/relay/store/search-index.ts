import { wordsOfEvent } from "../../../protocol/relay/search.ts"
import { sql } from "../../../storage/database.ts"
import type { Sqlite } from "../../sqlite.ts"
import { pause } from "./rows.ts"

const BATCH = 64

/** FTS5 is cheap in batches and dear one row at a time, so it follows behind the writes and catches up when asked. */
export class SearchIndex {
  readonly #db: Sqlite

  constructor(db: Sqlite) {
    this.#db = db
  }

  /** The last arrival that is indexed. */
  get position(): number {
    return this.#db.first<{ seq: number }>(sql`SELECT seq FROM words_progress`)?.seq ?? 0
  }

  async catchUp(ceiling: number): Promise<void> {
    const db = this.#db
    for (let from = this.position; from < ceiling; from = this.position) {
      const rows = db.all<{ seq: number; json: string }>(
        sql`SELECT seq, json FROM events WHERE seq > ${from} ORDER BY seq LIMIT ${BATCH}`,
      )
      const texts = rows.map(({ seq, json }) => [seq, wordsOfEvent(JSON.parse(json)).join(" ")])
      db.transaction(() => {
        for (const [seq, text] of texts) if (text) db.run(sql`INSERT INTO words (rowid, text) VALUES (${seq}, ${text})`)
        db.run(sql`UPDATE words_progress SET seq = ${rows.at(-1)?.seq ?? ceiling}`)
      })
      if (rows.length === BATCH) await pause()
    }
  }

  remove(seq: number): void {
    if (seq <= this.position) this.#db.run(sql`DELETE FROM words WHERE rowid = ${seq}`)
  }
}
