import { messageOf } from "../../protocol/refusal.ts"

export interface Verdict {
  status: "ok" | "warn" | "fail" | "skip"
  message: string
  fix?: string
}

export interface Finding extends Verdict {
  check: string
}

export const ok = (message: string): Verdict => ({ status: "ok", message })
export const skipped = (message: string): Verdict => ({ status: "skip", message })
export const warning = (message: string, fix: string): Verdict => ({ status: "warn", message, fix })
export const failure = (message: string, fix: string): Verdict => ({ status: "fail", message, fix })

/** A check that throws has failed, and the others still run. */
export async function attempt(check: string, fix: string, run: () => Promise<Verdict>): Promise<Finding> {
  try {
    return { check, ...(await run()) }
  } catch (error) {
    return { check, ...failure(reasonOf(error), fix) }
  }
}

/** `fetch` says only that it failed, and keeps the reason in the cause. */
export function reasonOf(error: unknown): string {
  const cause = error instanceof TypeError ? (error.cause as NodeJS.ErrnoException | undefined) : undefined
  return cause?.message || cause?.code || messageOf(error)
}

/** A server's words stay on their own line, so that they cannot pass for another finding. */
export function findingText({ check, status, message, fix }: Finding): string {
  const line = `${status.padEnd(5)}${check.padEnd(18)} ${message}`.replace(/[\n\t]/g, " ")
  return fix ? `${line}\n${" ".repeat(24)}Fix: ${fix}` : line
}
