import { GiB, HOUR } from "../../protocol/quantities.ts"
import type { HashCheckpoint } from "../../protocol/resumable-hash.ts"
import { summariseJobs } from "../../storage/admin/jobs.ts"
import { loadBlob, type StoredBlob } from "../../storage/blobs.ts"
import { conditionsAfter, recordScrub, strayCopies } from "../../storage/integrity.ts"
import { type NewJob, queueJobs } from "../../storage/jobs.ts"
import { type LeasedJob, savePayload } from "../../storage/leases.ts"
import { log } from "../../storage/log.ts"
import { hashSome } from "../../storage/object-hash.ts"
import { isIntact, MissingObject } from "../../storage/object-reader.ts"
import { continueWalk } from "../../storage/walks.ts"
import { jobAbout } from "../jobs/follow-ups.ts"
import { nudge } from "../jobs/nudge.ts"
import type { Server } from "../server.ts"
import { restore } from "./restore.ts"

/** The blobs looked at in one cron run. No more are while as many of their jobs are waiting. */
const BATCH = 500

/** Hashes a blob again, a slice in each run, and restores it if that finds it damaged. */
export async function scrub(server: Server, job: LeasedJob): Promise<number> {
  const { store, replica } = server
  const blob = await loadBlob(store, job.subject)
  if (!blob) return 1
  const saved: { key?: string; checkpoint?: HashCheckpoint; transit?: object } = JSON.parse(job.payload)
  if (blob.damaged && saved.transit) return restore(server, job, blob)
  const result = await hashAgain(server, blob, saved.key === blob.key ? saved.checkpoint : undefined)
  await savePayload(store, job.lease, typeof result === "object" ? { key: blob.key, checkpoint: result } : {})
  if (typeof result === "object") return result.offset / blob.size
  await recordScrub(store, blob, result !== blob.sha256)
  if (result !== blob.sha256) {
    log("blob-damaged", { sha256: blob.sha256, key: blob.key })
    return restore(server, { ...job, payload: "{}" }, blob)
  }
  // That job sees whether the copy is still there.
  if (replica) await queueJobs(store, [jobAbout(blob, "replica")])
  return 1
}

async function hashAgain(
  { store }: Server,
  blob: StoredBlob,
  from: HashCheckpoint | undefined,
): Promise<string | HashCheckpoint | undefined> {
  if (!(await isIntact(store.bucket, { ...blob, damaged: 0 }))) return undefined
  return hashSome(store.bucket, blob, from, { onePass: GiB, slice: GiB }).catch((error) => {
    if (!(error instanceof MissingObject)) throw error
    return undefined
  })
}

/** Cron's share: queues a scrub for blobs that are due one, and a job for each copy that is lacking or stray. */
export async function patrol(server: Server, now: number): Promise<{ queued: number }> {
  const { store, settings, replica } = server
  const { counts } = await summariseJobs(store)
  const waiting = counts.filter(({ kind, state }) => state === "queued" && (kind === "scrub" || kind === "replica"))
  const jobs: NewJob[] = []
  const step = async (after: string): Promise<string | null> => {
    const blobs = await conditionsAfter(store, after, BATCH)
    for (const blob of blobs) {
      if (blob.verified + settings.SCRUB_INTERVAL < now) jobs.push(jobAbout(blob, "scrub"))
      else if (replica && !blob.damaged && blob.copiedTo !== replica.url) jobs.push(jobAbout(blob, "replica"))
    }
    const next = blobs[BATCH - 1]?.sha256 ?? null
    // A removal runs out of tries when the replica is down for hours.
    const strays = replica ? await strayCopies(store, after, next, BATCH) : []
    jobs.push(...strays.map((subject): NewJob => ({ kind: "replica", subject })))
    if (jobs.length > 0) await queueJobs(store, jobs)
    return next
  }
  if (waiting.every(({ count }) => count < BATCH)) {
    await continueWalk(store, { name: `patrol ${replica?.url ?? ""}`, rest: HOUR, steps: 1, step }, now)
  }
  if (jobs.length > 0) await nudge(server)
  return { queued: jobs.length }
}
