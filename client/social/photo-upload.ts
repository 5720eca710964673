import type { FileInfo } from "../../protocol/api.ts"
import type { FormCookies, FormUpload } from "../../protocol/astroport.ts"
import { httpAuth } from "../authorization.ts"
import { Connection } from "../connection.ts"
import { SeedheadError } from "../errors.ts"
import type { Signer } from "../signer.ts"

const PATH = "/api/fileupload"

export interface PhotoUpload {
  cid: string
  /** The file under the server's `/ipfs/`. */
  ipfs_url: string
  /** Its Blossom URL. */
  url: string
  info: FileInfo
  fileName: string | null
}

/** By Astroport's route, which takes one signature and never publishes a cookie file. */
export async function uploadPhoto(server: string, signer: Signer, file: Blob): Promise<PhotoUpload> {
  if (!(file instanceof Blob)) throw new SeedheadError("malformed", "Expected a File or a Blob to upload")
  const form = new FormData()
  form.set("file", file)
  const encoded = new Response(form)
  const headers = { "Content-Type": encoded.headers.get("Content-Type") ?? "" }
  const authorize = (): Promise<string> => httpAuth(signer, "POST", server + PATH)
  const content = await encoded.blob()
  const call = { method: "POST", headers, body: { content, size: content.size, onBytes: () => {} }, authorize }
  const connection = new Connection({ server, signer })
  const { json } = await connection.retrying({}, () => connection.send(PATH, call))
  const reply: FormUpload | FormCookies = Object(json)
  if ("jar" in reply)
    throw new SeedheadError("malformed", "That is a cookie file; it was stored for imports, and has no URL")
  if (!reply.cid) throw new SeedheadError("bad-reply", `${server} answered ${PATH} with no CID`)
  const { cid, fileName, info } = reply
  const name = fileName ? `/${encodeURIComponent(fileName)}` : ""
  return { cid, ipfs_url: `${server}/ipfs/${cid}${name}`, url: info.url, info, fileName }
}
