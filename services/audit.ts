import { REFUSAL_STATUS, Refusal } from "../protocol/refusal.ts"
import { type Act, recordAct, recordOutcome } from "../storage/admin/audit.ts"
import { logFailure } from "../storage/log.ts"
import type { Server } from "./server.ts"

/** The entry is written first, so that no act can take effect without one. */
export async function audited<T>(
  { store }: Server,
  act: Act,
  perform: () => Promise<T>,
  statusOf: (result: T) => number = () => 200,
): Promise<T> {
  const entry = await recordAct(store, act)
  let status = 500
  try {
    const result = await perform()
    status = statusOf(result)
    return result
  } catch (error) {
    if (error instanceof Refusal) status = REFUSAL_STATUS[error.code]
    throw error
  } finally {
    await recordOutcome(store, entry, status).catch((error) => logFailure("audit-outcome-lost", error))
  }
}
