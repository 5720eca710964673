import type { HashMessage } from "./hash-worker.ts"

/** Set by the build. */
declare const HASH_WORKER_URL: string

/** A file's SHA-256, worked out off the main thread. */
export function hashInWorker(file: Blob, signal: AbortSignal, onBytes: (loaded: number) => void): Promise<string> {
  signal.throwIfAborted()
  const worker = new Worker(HASH_WORKER_URL, { type: "module" })
  return new Promise<string>((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason))
    worker.onerror = () => reject(new Error("A part of this page did not load; try again, or reload it"))
    worker.onmessage = ({ data }: MessageEvent<HashMessage>) => {
      if ("loaded" in data) onBytes(data.loaded)
      else if ("sha256" in data) resolve(data.sha256)
      else reject(new Error(data.error))
    }
    worker.postMessage(file)
  }).finally(() => worker.terminate())
}
