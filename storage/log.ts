import { messageOf } from "../protocol/refusal.ts"

/** One line of JSON per event. Never pass a token, key or cookie. */
export function log(event: string, fields: Record<string, unknown> = {}): void {
  console.log(JSON.stringify({ event, ...fields }))
}

export function logFailure(event: string, error: unknown, fields: Record<string, unknown> = {}): void {
  const cause = error instanceof Error && error.cause !== undefined ? messageOf(error.cause) : undefined
  console.error(JSON.stringify({ event, ...fields, error: messageOf(error), cause }))
}
