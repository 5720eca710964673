import type { FileInfo, TranscodingStatus } from "../protocol/api.ts"
import type { Connection, RequestOptions } from "./connection.ts"
import { hasStatus, SeedheadError } from "./errors.ts"
import { sleep } from "./retry.ts"

export interface WaitOptions extends RequestOptions {
  /** Called after each look at the job. */
  onProgress?(status: TranscodingStatus): void
}

const LONGEST_POLL_DELAY = 1000

export function transcodingStatus(
  connection: Connection,
  sha256: string,
  options: RequestOptions,
): Promise<TranscodingStatus> {
  connection.requireSigner()
  return connection.api("GET", `/api/users/me/files/${sha256}/transcoding-status`, undefined, options)
}

export async function waitUntilReady(
  connection: Connection,
  sha256: string,
  { signal, onProgress }: WaitOptions,
): Promise<FileInfo> {
  const info = (): Promise<FileInfo> => connection.api("GET", `/api/info/${sha256}`, undefined, { signal })
  let isOwner = connection.signer !== undefined

  /** Only an owner is told the time left. Anyone can follow the rest. */
  async function look(): Promise<TranscodingStatus> {
    try {
      if (isOwner) return await transcodingStatus(connection, sha256, { signal })
    } catch (error) {
      if (!hasStatus(error, 404)) throw error
      isOwner = false
    }
    return { ...(await info()).media, eta: null, paused: false, attempts: 0 }
  }

  signal?.throwIfAborted()
  // Without a session, a browser's signer would be asked to sign every look.
  if (isOwner) await connection.session.get()
  for (let delay = 100; ; delay = Math.min(delay * 1.5, LONGEST_POLL_DELAY)) {
    const state = await look()
    onProgress?.(state)
    if (state.status === "failed") throw new SeedheadError("transcoding-failed", state.error ?? "The job failed")
    if (state.status === "ready" || state.status === "none") return info()
    await sleep(delay, signal)
  }
}
