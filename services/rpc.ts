import { REFUSAL_STATUS, Refusal, type RefusalCode } from "../protocol/refusal.ts"
import { unavailable } from "../storage/retry.ts"

/** Awaits a Durable Object. An error comes out of one with its fields but not its class. */
export async function remote<T>(name: string, call: Promise<T>): Promise<T> {
  try {
    return await call
  } catch (error) {
    const { code, message, headers } = error as Refusal
    if (Object.hasOwn(REFUSAL_STATUS, code)) throw new Refusal(code as RefusalCode, message, { headers })
    throw unavailable({ name }, error)
  }
}
