import { createHash, hash } from "node:crypto"
import bencode from "bencode"
import { ByteReader } from "../../protocol/byte-reader.ts"
import { GiB } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import type { TorrentPending } from "../../protocol/torrent/api.ts"
import { infoOf, PIECE_HASH_LENGTH, pieceLengthOf } from "../../protocol/torrent/metainfo.ts"
import { loadBlob, type StoredBlob } from "../../storage/blobs.ts"
import { findJob, queueJobs } from "../../storage/jobs.ts"
import type { LeasedJob } from "../../storage/leases.ts"
import { objectChunks } from "../../storage/object-reader.ts"
import { unavailable } from "../../storage/retry.ts"
import { loadTorrent, saveTorrent } from "../../storage/torrents.ts"
import { jobAbout } from "../jobs/follow-ups.ts"
import { nudge } from "../jobs/nudge.ts"
import type { Server } from "../server.ts"

/** What one run reads: seconds of CPU, and within an alarm's 15 minutes at 2 MB/s. */
const SLICE = GiB

/** Hashes the next slice of a blob's pieces, and gives the share that is done. */
export async function hashPieces({ store }: Server, job: LeasedJob, slice = SLICE): Promise<number> {
  const blob = await loadBlob(store, job.subject)
  if (!blob) return 1
  let pieces = (await loadTorrent(store, blob.sha256))?.pieces ?? ""
  const length = pieceLengthOf(blob.size)
  const start = (pieces.length / 2 / PIECE_HASH_LENGTH) * length
  if (start >= blob.size) return 1
  const end = Math.min(blob.size, start + Math.ceil(slice / length) * length)
  const input = new ByteReader(objectChunks(store.bucket, blob.key, { start, end }))
  let offset = start
  while (!(await input.atEnd())) {
    const piece = createHash("sha1")
    for await (const chunk of input.take(length)) {
      piece.update(chunk)
      offset += chunk.length
    }
    pieces += piece.digest("hex")
  }
  if (offset !== end) throw unavailable({ name: "object store" }, `read to ${offset} of ${end}`)
  const infohash = end === blob.size ? hash("sha1", bencode.encode(infoOf(blob, Buffer.from(pieces, "hex")))) : null
  await saveTorrent(store, blob.sha256, { infohash, pieces }, job.lease)
  return end / blob.size
}

/** Has a torrent made, unless that is under way. `admit` is asked only before new work. */
export async function requestTorrent(
  server: Server,
  blob: StoredBlob,
  admit: () => Promise<void>,
): Promise<TorrentPending> {
  if (blob.size === 0) throw new Refusal("unprocessable", "An empty file has no torrent")
  const job = await findJob(server.store, "torrent", blob.sha256)
  if (job?.state === "failed" || job?.state === "cancelled") {
    throw new Refusal("unavailable", `This torrent could not be made; an admin can retry its job. ${job.error}`)
  }
  if (!job) {
    await admit()
    await queueJobs(server.store, [jobAbout(blob, "torrent")])
    await nudge(server)
  }
  return {
    status: !job || job.state === "paused" || job.progress + job.attempts === 0 ? "queued" : "processing",
    progress: job?.progress ?? 0,
  }
}
