import { REFUSAL_STATUS } from "../protocol/refusal.ts"

interface SeedheadErrorOptions extends ErrorOptions {
  status?: number
  retryAfter?: number
}

/** Every failure that the SDK reports, except an abort, which rejects with its signal's reason. */
export class SeedheadError extends Error {
  override readonly name = "SeedheadError"
  /** The server's refusal code, or one of the SDK's own, such as `network`, `stalled` and `no-signer`. */
  readonly code: string
  /** The HTTP status; 0 when no reply is at fault. */
  readonly status: number
  /** Milliseconds that the server asked to be left alone. */
  readonly retryAfter: number | undefined

  constructor(code: string, message: string, { status = 0, retryAfter, ...options }: SeedheadErrorOptions = {}) {
    super(message, options)
    this.code = code
    this.status = status
    this.retryAfter = retryAfter
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof SeedheadError && statuses.includes(error.status)
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof SeedheadError && codes.includes(error.code)
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** A refusal in any of the forms that Blossom servers use: `/api` JSON, `X-Reason`, `{message}` or plain text. */
export function errorOfReply({ status, headers }: Pick<Response, "status" | "headers">, text: string): SeedheadError {
  const body = parseJson(text) as { error?: { code?: unknown; message?: unknown }; message?: unknown } | undefined
  const plain = headers.get("Content-Type")?.startsWith("text/plain") ? text : undefined
  const reason = [body?.error?.message, plain, headers.get("X-Reason"), body?.message, body?.error].find(isText)
  const retryAfter = delayOf(headers.get("Retry-After"))
  const code = isText(body?.error?.code) ? body.error.code : codeOf(status, retryAfter)
  return new SeedheadError(code, reason?.trim().slice(0, 500) ?? `The server answered ${status}`, {
    status,
    retryAfter,
  })
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value.trim() !== ""
}

function codeOf(status: number, retryAfter: number | undefined): string {
  if (status === 429) return retryAfter === undefined ? "over-quota" : "rate-limited"
  if (status === 500) return "internal"
  return Object.entries(REFUSAL_STATUS).find(([, known]) => known === status)?.[0] ?? "refused"
}

/** RFC 9110: seconds, or a date. */
function delayOf(header: string | null): number | undefined {
  if (!header) return undefined
  const delay = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()
  return Number.isNaN(delay) ? undefined : Math.max(0, delay)
}
