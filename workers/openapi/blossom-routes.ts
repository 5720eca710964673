import * as z from "zod"
import { FileInfo, UploadStatus } from "../../protocol/api.ts"
import { BlobDescriptor, ListQuery, MirrorRequest, Visibility } from "../../protocol/blossom.ts"
import { Sha256 } from "../../protocol/fields.ts"
import { BYTES, DONE, OF_BYTES, type Routes } from "./route.ts"

export function chunkHeaders(): z.ZodObject {
  return z.object({
    "X-SHA-256": Sha256,
    "Upload-Length": z.int().min(0),
    "Upload-Offset": z.int().min(0),
    "Upload-Type": z.string().optional(),
  })
}

export function blossomRoutes(): Routes {
  const headers = z
    .object({ "X-SHA-256": Sha256, "X-Visibility": Visibility, "Content-Disposition": z.string() })
    .partial()
  const stored = { 200: BlobDescriptor, 201: BlobDescriptor }
  const errors = [403, 409, 413, 415]
  const upload = { headers, body: "*/*", errors }
  const chunk = {
    headers: headers.extend(chunkHeaders().shape),
    body: "application/octet-stream",
    errors: [...errors, 411],
  }
  const intent = z.object({ "X-SHA-256": Sha256, "X-Content-Length": z.int(), "X-Content-Type": z.string() })
  const preflight = { headers: intent.partial(), errors: [403, 404, 413, 415, 429] }
  const [text, time] = [z.string(), z.int()]
  const event = z.object({
    id: Sha256,
    pubkey: Sha256,
    sig: text,
    kind: z.literal(1984),
    created_at: time,
    content: text,
    tags: z.array(z.array(text)),
  })
  const reported = z.object({ reported: z.array(Sha256) })
  return {
    "GET /{blob}": ["Get a blob (BUD-01)", "reader", BYTES, OF_BYTES],
    "HEAD /{blob}": ["Ask whether a blob is here (BUD-01)", "reader", null],
    "DELETE /{blob}": ["Give up a blob (BUD-12)", "token", DONE],
    "PUT /upload": ["Store a blob (BUD-02)", "token", stored, upload],
    "HEAD /upload": ["Ask whether an upload would be admitted (BUD-06)", "token", null, preflight],
    "PATCH /upload": ["Send one chunk", "token", { 200: BlobDescriptor, 202: UploadStatus, ...DONE }, chunk],
    "OPTIONS /upload": ["Read the headers Max-Chunk-Size and Accept-Visibility", "none", DONE],
    "PUT /media": ["Store a cleaned copy (BUD-05)", "token", stored, { ...upload, errors: [...errors, 404, 411, 422] }],
    "HEAD /media": ["Ask whether a file would be cleaned (BUD-05)", "token", null, preflight],
    "PUT /mirror": ["Copy a URL (BUD-04)", "token", stored, { headers, body: MirrorRequest, errors: [...errors, 502] }],
    "GET /list/{pubkey}": ["List a key's blobs (BUD-12)", "reader", z.array(BlobDescriptor), { query: ListQuery }],
    "PUT /report": ["Report blobs (BUD-09)", "none", reported, { body: event, errors: [404, 413] }],
  }
}

export function linkRoutes(): Routes {
  return {
    "GET /s/{token}/info": ["Describe a link's file, with every URL under the link", "none", FileInfo],
    "GET /s/{token}/{blob}": ["Get a link's file, or something made from it", "none", BYTES, OF_BYTES],
  }
}
