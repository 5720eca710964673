// The least Worker that does a Blossom server's job: one signature check, one R2 put and one D1 insert.
// It shares no code with Seedhead, so that a slow change there cannot slow the yardstick too.
import { isSigned, type Signed } from "./signature.ts"

interface Env {
  BUCKET: R2Bucket
  DB: D1Database
  /** Set for the control of the memory suite. */
  BUFFER_BODIES?: string
}

const MAX_HOT_SIZE = 1024 * 1024
const hot = new Map<string, ArrayBuffer>()

async function upload(request: Request, env: Env): Promise<Response> {
  const token: Signed = JSON.parse(atob(request.headers.get("Authorization")?.slice("Nostr ".length) ?? ""))
  const sha256 = token.tags.find(([name]) => name === "x")?.[1]
  if (!sha256 || !(await isSigned(token))) return new Response(null, { status: 401 })
  const { size } = await env.BUCKET.put(sha256, env.BUFFER_BODIES ? await request.arrayBuffer() : request.body, {
    sha256,
  })
  await env.DB.prepare("INSERT INTO blobs VALUES (?, ?, ?)").bind(sha256, token.pubkey, size).run()
  return Response.json({ sha256, size }, { status: 201 })
}

async function download(request: Request, env: Env): Promise<Response> {
  const sha256 = request.url.slice(-64)
  const ranged = request.headers.has("Range")
  const held = ranged ? undefined : hot.get(sha256)
  if (held) return new Response(held)
  const object = await env.BUCKET.get(sha256, ranged ? { range: request.headers } : {})
  if (!object) return new Response(null, { status: 404 })
  if (ranged || object.size > MAX_HOT_SIZE) return new Response(object.body, { status: ranged ? 206 : 200 })
  const bytes = await object.arrayBuffer()
  hot.set(sha256, bytes)
  return new Response(bytes)
}

export default {
  fetch: (request, env): Promise<Response> => (request.method === "PUT" ? upload : download)(request, env),
} satisfies ExportedHandler<Env>
