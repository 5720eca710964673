import { hash, randomBytes } from "node:crypto"
import * as z from "zod"
import { hasStatus } from "../../client/errors.ts"
import type { Seedhead } from "../../client/index.ts"
import { BlobDescriptor } from "../../protocol/blossom.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { attempt, type Finding, failure, ok, skipped, type Verdict, warning } from "./finding.ts"
import { probe } from "./probe.ts"

const RANGE_FIX = "Have the server, and any proxy before it, honour the Range header; players need it to seek"
const READ_FIX = "Turn off whatever caches or rewrites replies before the server, and check its storage"

interface BlobFindings {
  findings: Finding[]
  /** A URL that the server handed out. */
  url?: string
}

function checkRanges(server: string, sha256: string, content?: Buffer): Promise<Finding> {
  return attempt("ranges", RANGE_FIX, async (): Promise<Verdict> => {
    const request = { headers: { Range: "bytes=1-4" }, redirect: "follow" } as const
    const { status, headers, bytes, reason } = await probe(`${server}/${sha256}`, request)
    if (status >= 400) return failure(`${sha256}: ${reason}`, "Name a public blob of five bytes or more with --blob")
    if (status !== 206) return failure(`A range was answered with ${status}, not 206`, RANGE_FIX)
    const isRight = headers.get("Content-Range")?.startsWith("bytes 1-4/") && bytes.length === 4
    return isRight && (content?.subarray(1, 5).equals(bytes) ?? true)
      ? ok("Parts of a blob are served")
      : failure("A range was answered with the wrong bytes", RANGE_FIX)
  })
}

/** With no key, ranges are tried on the blob that was named, or on one of the admin's. */
export async function lookOnly(server: string, named?: string, admin?: string): Promise<BlobFindings> {
  const list = admin ? await probe(`${server}/list/${encodeURIComponent(admin)}?limit=10`) : undefined
  const listed = z
    .array(BlobDescriptor)
    .safeParse(list?.json)
    .data?.find(({ size }) => size >= 5)
  const sha256 = named ?? listed?.sha256
  const ranges = sha256
    ? await checkRanges(server, sha256)
    : { check: "ranges", ...skipped("Needs a blob; pass --blob, or set NOSTR_SECRET_KEY") }
  return { findings: [{ check: "upload", ...skipped("Set NOSTR_SECRET_KEY to try one") }, ranges], url: listed?.url }
}

/** Uploads a few fresh bytes, reads them back whole and in part, and deletes them. */
export async function roundTrip(client: Seedhead): Promise<BlobFindings> {
  const content = Buffer.from(`A test by seedhead doctor: ${randomBytes(16).toString("hex")}\n`)
  const sha256 = hash("sha256", content)
  let url: string
  try {
    ;({ url } = await client.upload(new Blob([content], { type: "text/plain" })))
  } catch (error) {
    const fix = hasStatus(error, 401)
      ? "Check the clocks, and that PUBLIC_URL is this address"
      : hasStatus(error, 402, 403)
        ? "Use the key of an admin or a member, or have an admin add this one"
        : "Check the key's quota, the server's limits and its logs"
    return { findings: [{ check: "upload", ...failure(messageOf(error), fix) }] }
  }
  const read = await attempt("download", READ_FIX, async () => {
    const { status, bytes, reason } = await probe(`${client.server}/${sha256}`, { redirect: "follow" })
    if (status !== 200) return failure(reason, READ_FIX)
    return bytes.equals(content) ? ok("The same bytes came back") : failure("Other bytes came back", READ_FIX)
  })
  const ranges = await checkRanges(client.server, sha256, content)
  const removal = await client.delete(sha256).then(
    () => ok("The test blob is removed"),
    (error) => warning(`The test blob stays: ${messageOf(error)}`, `Remove it with \`seedhead rm ${sha256}\``),
  )
  const upload = { check: "upload", ...ok(`Stored ${content.length} bytes`) }
  return { findings: [upload, read, ranges, { check: "delete", ...removal }], url }
}
