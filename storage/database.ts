import type { Meter } from "./meter.ts"
import { D1, withRetries } from "./retry.ts"

type Value = string | number | boolean | null | undefined | readonly unknown[]

export class Query {
  readonly text: string
  readonly values: (string | number | null)[]

  constructor(text: string, values: Query["values"]) {
    this.text = text
    this.values = values
  }
}

/** Binds every interpolated value. A list is bound as one JSON value, for `json_each`; a nested `sql` is spliced in. */
export function sql(strings: TemplateStringsArray, ...parts: (Value | Query)[]): Query {
  let text = strings[0] ?? ""
  const values: Query["values"] = []
  parts.forEach((part, index) => {
    if (part instanceof Query) values.push(...part.values)
    else values.push(bindable(part))
    text += (part instanceof Query ? part.text : "?") + strings[index + 1]
  })
  return new Query(text, values)
}

function bindable(value: Value): string | number | null {
  if (value === undefined || value === null) return null
  if (typeof value === "boolean") return Number(value)
  return typeof value === "object" ? JSON.stringify(value) : value
}

/** D1, with passing faults retried. So every statement and batch given to it must be safe to run twice. */
export class Database {
  readonly #d1: D1Database
  readonly #meter: Meter

  constructor(d1: D1Database, meter: Meter) {
    this.#d1 = d1
    this.#meter = meter
  }

  async all<Row>(query: Query): Promise<Row[]> {
    return this.#rowsOf(await withRetries(D1, () => this.#prepare(query).all<Row>()))
  }

  async first<Row>(query: Query): Promise<Row | undefined> {
    return (await this.all<Row>(query))[0]
  }

  async run(query: Query): Promise<void> {
    await this.all(query)
  }

  /** One transaction. Gives each statement's rows. */
  async batch<Rows extends unknown[][] = unknown[][]>(queries: Query[]): Promise<Rows> {
    const results = await withRetries(D1, () => this.#d1.batch(queries.map((query) => this.#prepare(query))))
    return results.map((result) => this.#rowsOf(result)) as Rows
  }

  /** For a statement that must rather be lost than take effect twice. */
  async runOnce(query: Query): Promise<void> {
    this.#rowsOf(await this.#prepare(query).all())
  }

  #rowsOf<Row>({ results, meta }: D1Result<Row>): Row[] {
    this.#meter.count("d1RowsRead", meta.rows_read)
    this.#meter.count("d1RowsWritten", meta.rows_written)
    return results
  }

  #prepare({ text, values }: Query): D1PreparedStatement {
    return this.#d1.prepare(text).bind(...values)
  }
}
