import { createHash } from "node:crypto"
import { withoutExtension } from "../../protocol/file-name.ts"
import { extensionOf, typeOfName } from "../../protocol/media-type.ts"
import { MINUTE } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { CLEAN_ORDER_HEADER, CLEANED_HEADER, Cleaned, type CleanOrder } from "../../protocol/transcode.ts"
import { hashing, verified } from "../../storage/object-writer.ts"
import { unavailable } from "../../storage/retry.ts"
import { chunksOf, feed } from "../../storage/streams.ts"
import { admit, refuseTakenDown } from "../ingest/admission.ts"
import type { Ingested } from "../ingest/commit.ts"
import { counted, ingest, type Upload } from "../ingest/ingest.ts"
import type { Server } from "../server.ts"
import { hostOf, limitsOf, TRANSCODER } from "./transcoder.ts"

const REFUSALS = { 413: "too-large", 415: "unsupported-type", 422: "unprocessable" } as const

/** Stores a copy with no metadata. The original may hold a location, so it passes through and is never stored. */
export async function ingestCleaned(server: Server, { source, hashes, ...ownership }: Upload): Promise<Ingested> {
  const { settings } = server
  if (source.size === undefined) throw new Refusal("length-required", "PUT /media needs a Content-Length")
  await admit(server, { ...ownership, size: source.size, hashes })
  const order: CleanOrder = { limits: { ...limitsOf(settings), time: 2 * MINUTE }, maxSide: settings.MAX_PICTURE_SIDE }
  const headers = { [CLEAN_ORDER_HEADER]: JSON.stringify(order) }
  const hash = createHash("sha256")
  const failure = (cause: unknown): Refusal => unavailable({ name: TRANSCODER }, cause)
  const response = await feed(hashing(counted(source), hash), source.size, async (body) => {
    const request = new Request("http://transcoder/media", { method: "POST", headers, body })
    const answer = await hostOf(server, "quick").fetch(request)
    if (answer.ok) return answer
    throw new Refusal(REFUSALS[answer.status as keyof typeof REFUSALS] ?? "unavailable", await answer.text())
  }).catch((cause) => Promise.reject(failure(cause)))

  const original = verified(hash, hashes)
  await refuseTakenDown(server, [original])
  const { sha256, size, type, media } = Cleaned.parse(JSON.parse(response.headers.get(CLEANED_HEADER) ?? "null"))
  return ingest(server, {
    ...ownership,
    name: ownership.name && renamed(ownership.name, type),
    cleaned: { original, media },
    source: { chunks: chunksOf(response.body, { size, stallMs: 60_000, failure }), size, type },
    hashes: [sha256],
  })
}

/** `IMG_1.HEIC` comes back as a JPEG. */
function renamed(name: string, type: string): string {
  return typeOfName(name) === type ? name : `${withoutExtension(name)}.${extensionOf(type)}`
}
