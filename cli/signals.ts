import { constants } from "node:os"

/** Lets `work` clear away its partial files on Ctrl-C, then exits as the signal would have made it. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController()
  let exitCode: number | undefined
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(name, () => {
      exitCode = 128 + constants.signals[name]
      controller.abort()
      // A write to a pipe that nobody reads cannot be aborted.
      setTimeout(() => process.exit(exitCode), 3000).unref()
    })
  }
  try {
    return await work(controller.signal)
  } finally {
    if (exitCode) process.exit(exitCode)
  }
}

export function untilToldToStop(): Promise<void> {
  return new Promise((stop) => {
    // Not `once`: npm passes on the Ctrl-C that the terminal has already sent, and the second must not cut in.
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop())
  })
}
