/** Every reason for which a request can fail, with the HTTP status that reports it. */
export const REFUSAL_STATUS = {
  malformed: 400,
  incomplete: 400,
  unauthorized: 401,
  forbidden: 403,
  "not-found": 404,
  "hash-mismatch": 409,
  conflict: 409,
  gone: 410,
  "length-required": 411,
  "precondition-failed": 412,
  "too-large": 413,
  "unsupported-type": 415,
  "bad-range": 416,
  unprocessable: 422,
  "over-quota": 429,
  "rate-limited": 429,
  misconfigured: 500,
  internal: 500,
  "bad-origin": 502,
  unavailable: 503,
} as const

export type RefusalCode = keyof typeof REFUSAL_STATUS

interface RefusalOptions extends ErrorOptions {
  /** Response headers that belong to this refusal, such as `Content-Range` on a 416. */
  headers?: Record<string, string>
}

/** A failure whose message is written for the user. */
export class Refusal extends Error {
  override readonly name = "Refusal"
  readonly code: RefusalCode
  readonly headers: Record<string, string>

  constructor(code: RefusalCode, message: string, options: RefusalOptions = {}) {
    super(message, options)
    this.code = code
    this.headers = options.headers ?? {}
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
