import type { ListEntry, ListName } from "../../services/relay.ts"
import { sql } from "../../storage/database.ts"
import type { Sqlite } from "../sqlite.ts"

/** What the operator has set through NIP-86. */
export class Lists {
  readonly #db: Sqlite
  readonly #items = new Map<ListName, Set<string>>()

  constructor(db: Sqlite) {
    this.#db = db
  }

  entries(list: ListName): ListEntry[] {
    return this.#db.all(sql`SELECT item, note FROM lists WHERE list = ${list} ORDER BY item`)
  }

  items(list: ListName): ReadonlySet<string> {
    const items = this.#items.get(list) ?? new Set(this.entries(list).map(({ item }) => item))
    this.#items.set(list, items)
    return items
  }

  /** With no note, takes the item off. */
  set(list: ListName, item: string, note: string | undefined): void {
    this.#items.delete(list)
    if (note === undefined) this.#db.run(sql`DELETE FROM lists WHERE list = ${list} AND item = ${item}`)
    else this.#db.run(sql`INSERT OR REPLACE INTO lists VALUES (${list}, ${item}, ${note})`)
  }
}
