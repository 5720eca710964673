import type { Query } from "../storage/database.ts"

/** A Durable Object's own SQLite. */
export class Sqlite {
  readonly #storage: DurableObjectStorage

  /** Applies the migrations that are new. Released ones are never edited, only added to. */
  constructor(storage: DurableObjectStorage, migrations: string[]) {
    this.#storage = storage
    for (let version = storage.kv.get<number>("schema") ?? 0; version < migrations.length; version++) {
      storage.transactionSync(() => {
        storage.sql.exec(migrations[version] as string)
        storage.kv.put("schema", version + 1)
      })
    }
  }

  get size(): number {
    return this.#storage.sql.databaseSize
  }

  all<Row>({ text, values }: Query): Row[] {
    return this.#storage.sql.exec(text, ...values).toArray() as Row[]
  }

  first<Row>(query: Query): Row | undefined {
    return this.all<Row>(query)[0]
  }

  run(query: Query): void {
    this.all(query)
  }

  transaction<T>(work: () => T): T {
    return this.#storage.transactionSync(work)
  }
}
