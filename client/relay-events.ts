import type { ImportResult } from "../protocol/relay/api.ts"
import { LIMITS } from "../protocol/relay/limits.ts"
import { MAX_IMPORT_SIZE, NEXT_PAGE_HEADER } from "../protocol/relay/transfer.ts"
import { httpAuth } from "./authorization.ts"
import type { Connection, RequestOptions } from "./connection.ts"
import { SeedheadError } from "./errors.ts"
import { type Bytes, linesOf } from "./text-lines.ts"
import { textOf } from "./transport.ts"

export interface ExportOptions extends RequestOptions {
  /** A NIP-01 filter, with no `limit`. */
  filter?: object
}

const PATH = "/api/admin/relay/events"
/** Bounds the signatures that one request checks, and the refusals in its reply. */
const MAX_BATCH_LINES = 1000

export async function* exportEvents(connection: Connection, { filter, signal }: ExportOptions): AsyncGenerator<string> {
  const signer = connection.requireSigner()
  const query = new URLSearchParams(filter && { filter: JSON.stringify(filter) })
  for (let cursor: string | null = "0"; cursor !== null; ) {
    query.set("cursor", cursor)
    const { href } = new URL(`${connection.server}${PATH}?${query}`)
    const page = await connection.retrying({ signal }, async () => {
      const call = { headers: { Authorization: await httpAuth(signer, "GET", href) }, signal }
      return connection.transport.stream(href, call, async ({ headers }, body) => {
        if (!headers.get("Content-Type")?.includes("jsonl")) throw notRelay(connection)
        return { text: await textOf(body, Infinity), next: headers.get(NEXT_PAGE_HEADER) }
      })
    })
    if (page.text !== "") yield page.text
    cursor = page.next
  }
}

export async function* importEvents(
  connection: Connection,
  bytes: Bytes,
  { signal }: RequestOptions,
): AsyncGenerator<ImportResult> {
  const signer = connection.requireSigner()
  const { href } = new URL(connection.server + PATH)
  const headers = { "Content-Type": "application/jsonl" }
  for await (const { body, before } of batchesOf(bytes)) {
    const authorize = (): Promise<string> => httpAuth(signer, "POST", href, body)
    // Safe to repeat: what a lost reply's request stored is skipped.
    const { json } = await connection.retrying({ signal }, () =>
      connection.send(PATH, { method: "POST", headers, body, signal, authorize }),
    )
    const result = json as ImportResult | undefined
    if (!Array.isArray(result?.rejected)) throw notRelay(connection)
    yield { ...result, rejected: result.rejected.map(({ line, reason }) => ({ line: before + line, reason })) }
  }
}

/** Blank lines are kept and overlong ones cut, so that the server judges every line and its numbers hold. */
async function* batchesOf(bytes: Bytes): AsyncGenerator<{ body: string; before: number }> {
  const encoder = new TextEncoder()
  let [body, size, count, before] = ["", 0, 0, 0]
  for await (const line of linesOf(bytes, LIMITS.max_message_length)) {
    const length = encoder.encode(line).length + 1
    if (count === MAX_BATCH_LINES || size + length > MAX_IMPORT_SIZE) {
      yield { body, before }
      ;[body, size, count, before] = ["", 0, 0, before + count]
    }
    body += `${line}\n`
    size += length
    count++
  }
  if (count > 0) yield { body, before }
}

function notRelay({ server }: Connection): SeedheadError {
  return new SeedheadError("bad-reply", `${server} did not answer as Seedhead's relay does`)
}
