import { createHash } from "node:crypto"
import { Hono } from "hono"
import type { FormCookies, FormUpload } from "../../protocol/astroport.ts"
import { ByteReader } from "../../protocol/byte-reader.ts"
import { cidOf } from "../../protocol/cid.ts"
import { tagValue } from "../../protocol/event.ts"
import { IMPORT_LIMITS } from "../../protocol/imports/api.ts"
import { looksLikeJar } from "../../protocol/imports/cookies.ts"
import { parsePubkey } from "../../protocol/pubkey.ts"
import { formatSize } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { unauthorized } from "../../protocol/token.ts"
import { requireAccess } from "../../services/access.ts"
import { describeFile } from "../../services/describe.ts"
import { storeJar } from "../../services/imports/cookie-jars.ts"
import { ingest } from "../../services/ingest/ingest.ts"
import { limitWrites } from "../../services/rate-limit.ts"
import { mediaOf } from "../../storage/holdings.ts"
import { hashing } from "../../storage/object-writer.ts"
import { ownershipOf, USE_CHUNKS } from "../blossom/upload-request.ts"
import { type App, baseUrlOf, type Ctx, clientAddressOf, serverOf } from "../http/context.ts"
import { requireHttpAuth, sessionUser } from "../http/identity.ts"
import { readBody } from "../http/input.ts"
import { type Form, openForm } from "./form.ts"

const JAR_SNIFF_LENGTH = 16_384

/** Astroport's upload. A cookie file goes into its owner's jars, as it does there, and never becomes a blob. */
export const fileUpload = new Hono<App>().post("/fileupload", async (c) => {
  const server = serverOf(c)
  const signedIn = sessionUser(c)
  const proof = signedIn ? undefined : requireHttpAuth(c)
  const pubkey = signedIn ?? (proof?.pubkey as string)
  const ownership = ownershipOf(c, { pubkey })
  await limitWrites(server, { pubkey, address: clientAddressOf(c) })
  await requireAccess(server, pubkey)

  const form = await readForm(c, pubkey, proof && tagValue(proof, "payload"))
  const input = new ByteReader(form.chunks)
  const fileName = form.name ?? null
  if (looksLikeJar(await input.peek(JAR_SNIFF_LENGTH))) {
    const jar = await input.read(IMPORT_LIMITS.jarSize + 1)
    if (jar.length > IMPORT_LIMITS.jarSize) {
      throw new Refusal(
        "too-large",
        `A cookie file can be at most ${formatSize(IMPORT_LIMITS.jarSize)}; export those of one site`,
      )
    }
    return c.json<FormCookies>({ success: true, fileName, jar: await storeJar(server, pubkey, jar) })
  }

  const source = { chunks: input.take(Number.POSITIVE_INFINITY), size: undefined, type: form.type, path: form.name }
  const { holding } = await ingest(server, { ...ownership, name: form.name, source, hashes: undefined })
  const [info, { thumb }] = [describeFile(holding, baseUrlOf(c)), mediaOf(holding)]
  const known = { thumbnail_ipfs: thumb && cidOf(thumb), duration: info.duration, dimensions: info.dim }
  return c.json<FormUpload>({
    success: true,
    cid: cidOf(info.sha256),
    fileName,
    fileHash: info.sha256,
    mimeType: info.type,
    info,
    ...known,
  })
})

/**
 * The file's bytes do not end until the whole form has been checked, so nothing is stored from one that fails. A browser
 * cannot hash a form that it has yet to encode, so NIP-98's payload may be left out, or be the file's hash as in NIP-96.
 */
async function readForm(c: Ctx, pubkey: string, payload: string | undefined): Promise<Form> {
  const { chunks: body } = readBody(c, serverOf(c).settings.MAX_REQUEST_SIZE, USE_CHUNKS)
  const [ofBody, ofFile] = [createHash("sha256"), createHash("sha256")]
  const form = await openForm(c.req.header("Content-Type"), payload ? hashing(body, ofBody) : body)
  const checkNpub = (): void => {
    if (form.fields.some(([name, value]) => name === "npub" && value.trim() !== "" && parsePubkey(value) !== pubkey)) {
      throw new Refusal("forbidden", "npub is not the key that signed this request")
    }
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    checkNpub()
    yield* payload ? hashing(form.chunks, ofFile) : form.chunks
    await form.ended
    checkNpub()
    const spellings = [ofBody.digest(), ofFile.digest()].flatMap((digest) => [
      digest.toString("hex"),
      digest.toString("base64"),
    ])
    if (payload && !spellings.includes(payload))
      throw unauthorized("The payload tag is the hash of neither the file nor the form")
  }
  return { ...form, chunks: chunks() }
}
