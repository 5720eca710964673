import { SeedheadError } from "../client/index.ts"
import { inParallel } from "../client/parallel.ts"
import { messageOf } from "../protocol/refusal.ts"
import { type Bar, ProgressBars } from "./progress-bars.ts"

export interface Result {
  /** What `--json` prints. */
  data: object
  text: string
}

const RETRY_WARNING_GAP = 10_000

const bars = new ProgressBars(process.stderr)
let warnedOfRetryAt = 0

/** File names and servers' messages can hold escape sequences, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, "\ufffd")
}

/** JSON.stringify leaves the C1 and direction controls as they are. */
function printableJson(data: object): string {
  const escaped = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`
  return JSON.stringify(data).replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, escaped)
}

export function print({ json }: { json?: boolean }, { data, text }: Result): void {
  bars.clear()
  console.log(json ? printableJson(data) : printable(text))
}

export function warn(message: string): void {
  bars.clear()
  console.error(`seedhead: ${printable(message)}`)
}

export function warnOfRetry(error: SeedheadError, delay: number): void {
  // A hiccup that the first quick retries mend is not worth a line.
  if (delay < 1000 || Date.now() - warnedOfRetryAt < RETRY_WARNING_GAP) return
  warnedOfRetryAt = Date.now()
  warn(`${error.message}; trying again`)
}

/** Reports that one input failed, and makes the exit code say so. */
export function fail({ json }: { json?: boolean }, input: string, error: unknown): void {
  process.exitCode = 1
  const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT"
  const message = isMissing ? "No such file or folder" : messageOf(error)
  warn(`${input}: ${message}`)
  const code = error instanceof SeedheadError ? error.code : "local"
  if (json) console.log(printableJson({ input, error: { code, message } }))
}

/**
 * Does `task` for each input, with a bar for its progress, and prints each result as it comes. One failure does not
 * stop the others. Gives the number that failed.
 */
export async function forEachInput(
  inputs: string[],
  options: { json?: boolean; limit: number },
  task: (input: string, onProgress: Bar["update"]) => Promise<Result>,
): Promise<number> {
  let failed = 0
  await inParallel(new Set(inputs), { limit: options.limit }, async (input) => {
    const bar = bars.add(printable(input).replace(/\s/g, " "))
    try {
      print(options, await task(input, bar.update).finally(bar.close))
    } catch (error) {
      failed++
      fail(options, input, error)
    }
  })
  return failed
}
