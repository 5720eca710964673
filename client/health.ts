import type { Health } from "../protocol/api.ts"
import type { Connection, RequestOptions } from "./connection.ts"
import { SeedheadError } from "./errors.ts"

/** A server that is down sends its report with a 503, which is an answer and not a failure to retry. */
export async function health(connection: Connection, { signal }: RequestOptions): Promise<Health> {
  const { json, status } = await connection.send("/api/health", { signal, alsoAccept: 503 })
  const report = json as Health | undefined
  if (report?.components) return report
  throw new SeedheadError("bad-reply", `${connection.server} answered ${status} with no health report`, { status })
}
