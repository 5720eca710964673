import { Hono } from "hono"
import { Refusal } from "../../protocol/refusal.ts"
import { unauthorized } from "../../protocol/token.ts"
import { JobFailure, JobProgress, JobResult } from "../../protocol/transcode.ts"
import { failJob } from "../../services/jobs/failure.ts"
import { nudge } from "../../services/jobs/nudge.ts"
import { TRANSCODE_LEASE } from "../../services/media/transcoder.ts"
import { unseal } from "../../services/secret.ts"
import { loadBlob } from "../../storage/blobs.ts"
import { publishMedia } from "../../storage/derivatives.ts"
import { type LeasedJob, leasedJob, renewLease } from "../../storage/leases.ts"
import { takeChunk } from "../blossom/chunk.ts"
import { blobResponse, noSuchBlob } from "../http/blob-response.ts"
import { type App, type Ctx, serverOf } from "../http/context.ts"
import { bearerOf } from "../http/identity.ts"
import { readJson } from "../http/input.ts"

/** The transcoder's side. The token names one run of one job, and no route here takes any other name. */
export const job = new Hono<App>()
  .get("/job/source", async (c) => {
    const source = await loadBlob(serverOf(c).store, (await requireJob(c)).subject)
    if (!source) throw noSuchBlob()
    return blobResponse(c, source, { "Cache-Control": "no-store, no-transform" })
  })
  .post("/job/progress", async (c) => {
    const { lease } = await requireJob(c)
    await renewLease(serverOf(c).store, lease, TRANSCODE_LEASE, await readJson(c, JobProgress))
    return c.body(null, 204)
  })
  .patch("/job/output", async (c) => {
    const { lease, subject } = await requireJob(c)
    return takeChunk(c, { owner: lease, derivation: { source: subject, lease } })
  })
  .post("/job/result", async (c) => {
    const { lease, subject } = await requireJob(c)
    const result = await readJson(c, JobResult)
    const missing = await publishMedia(serverOf(c).store, { source: subject, lease }, result)
    if (missing.length > 0) throw new Refusal("conflict", `The result names ${missing[0]}, which was not sent`)
    if (result.final) await nudge(serverOf(c))
    return c.body(null, 204)
  })
  .post("/job/failure", async (c) => {
    await failJob(serverOf(c), await requireJob(c), await readJson(c, JobFailure))
    return c.body(null, 204)
  })

async function requireJob(c: Ctx): Promise<LeasedJob> {
  const { settings, store } = serverOf(c)
  const lease = unseal(settings, "job", bearerOf(c) ?? "")
  if (!lease) throw unauthorized("This route needs a job's token")
  const leased = await leasedJob(store, lease)
  if (!leased) throw new Refusal("gone", "This run of the job is over")
  return leased
}
