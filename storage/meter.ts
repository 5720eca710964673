import type { Counter } from "../protocol/stats.ts"

export type Counts = Partial<Record<Counter, number>>

/** What this isolate has done since its last flush. Counting is a sum in memory, so no request waits for it. */
export class Meter {
  counts: Counts = {}
  /** Blobs whose time of last reading is out of date. */
  reads = new Set<string>()
  /** In milliseconds: until when a flush is known to be on its way. */
  awaited = 0

  count(counter: Counter, amount = 1): void {
    this.counts[counter] = (this.counts[counter] ?? 0) + amount
  }

  drain(): { counts: Counts; reads: string[] } {
    const drained = { counts: this.counts, reads: [...this.reads] }
    this.counts = {}
    this.reads = new Set()
    return drained
  }
}

/** By R2's price list. Deletes and aborts are free. */
const R2_CLASSES: Record<string | symbol, Counter | undefined> = {
  get: "r2Reads",
  head: "r2Reads",
  put: "r2Writes",
  list: "r2Writes",
  createMultipartUpload: "r2Writes",
  uploadPart: "r2Writes",
  complete: "r2Writes",
}

/** A bucket, or one of its multipart uploads, that counts its calls. */
export function metered<Target extends object>(target: Target, meter: Meter): Target {
  return new Proxy(target, {
    get(_, name) {
      const value = Reflect.get(target, name)
      if (typeof value !== "function") return value
      return (...args: unknown[]) => {
        const counter = R2_CLASSES[name]
        if (counter) meter.count(counter)
        const result = (target as Record<string | symbol, (...args: unknown[]) => object>)[name]?.(...args) as object
        if (name === "resumeMultipartUpload") return metered(result, meter)
        if (name === "createMultipartUpload")
          return (result as Promise<object>).then((upload) => metered(upload, meter))
        return result
      }
    },
  })
}
