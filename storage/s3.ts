import { AwsClient } from "aws4fetch"
import { XMLBuilder, XMLParser } from "fast-xml-parser"
import type { ByteRange } from "../protocol/byte-range.ts"
import { Refusal } from "../protocol/refusal.ts"
import type { StoredObject } from "./blobs.ts"
import type { Bytes } from "./multipart.ts"
import { feed } from "./streams.ts"

const ANSWER_MS = 120_000

interface S3Target {
  /** Of the bucket, with any prefix and no slash at the end. */
  url: string
  accessKeyId: string
  secretAccessKey: string
  region: string | undefined
}

/** The replica refused a request. `s3Code` is such as `NoSuchUpload`. */
export class S3Failure extends Refusal {
  readonly s3Code: string

  constructor(s3Code: string) {
    super("unavailable", `The replica answered ${s3Code}`)
    this.s3Code = s3Code
  }
}

const xml = new XMLParser({ parseTagValue: false })

/** An S3-compatible bucket that holds blobs under their hashes. */
export class S3Bucket {
  readonly url: string
  readonly #client: AwsClient

  constructor({ url, ...credentials }: S3Target) {
    this.url = url
    this.#client = new AwsClient({ ...credentials, service: "s3" })
  }

  /** Proves the address and the credentials. */
  async probe(): Promise<void> {
    await (await this.get("0".repeat(64)))?.body?.cancel()
  }

  async sizeOf(sha256: string): Promise<number | undefined> {
    const response = await this.#send("HEAD", sha256)
    return response.status === 404 ? undefined : Number((await checked(response)).headers.get("Content-Length"))
  }

  async get(sha256: string, range?: ByteRange): Promise<Response | undefined> {
    const headers = { "Accept-Encoding": "identity", ...(range && { Range: `bytes=${range.start}-${range.end - 1}` }) }
    return checked(await this.#send("GET", sha256, headers)).catch(unless("NoSuchKey"))
  }

  /** The hash is part of the signature, so the bucket refuses any other bytes. */
  async put({ sha256, type }: StoredObject, bytes: Bytes): Promise<void> {
    await this.#stream(sha256, { "Content-Type": type, "X-Amz-Content-Sha256": sha256 }, bytes)
  }

  async beginParts({ sha256, type }: StoredObject): Promise<string> {
    const result = await parsed(await this.#send("POST", `${sha256}?uploads`, { "Content-Type": type }))
    return String(result.InitiateMultipartUploadResult?.UploadId)
  }

  async putPart(sha256: string, uploadId: string, part: number, bytes: Bytes): Promise<string> {
    const { headers } = await this.#stream(`${uploadPath(sha256, uploadId)}&partNumber=${part}`, {}, bytes)
    return headers.get("ETag") ?? ""
  }

  async joinParts(sha256: string, uploadId: string, etags: string[]): Promise<void> {
    const Part = etags.map((ETag, index) => ({ PartNumber: index + 1, ETag }))
    const body = new XMLBuilder().build({ CompleteMultipartUpload: { Part } })
    await parsed(await this.#send("POST", uploadPath(sha256, uploadId), { "Content-Type": "application/xml" }, body))
  }

  async dropParts(sha256: string, uploadId: string): Promise<void> {
    await parsed(await this.#send("DELETE", uploadPath(sha256, uploadId))).catch(unless("NoSuchUpload"))
  }

  async delete(sha256: string): Promise<void> {
    await parsed(await this.#send("DELETE", sha256)).catch(unless("NoSuchKey"))
  }

  #stream(path: string, headers: Record<string, string>, { chunks, length }: Bytes): Promise<Response> {
    return feed(chunks, length, async (body) => {
      const response = await this.#send("PUT", path, headers, body)
      await parsed(response)
      return response
    })
  }

  async #send(method: string, path: string, headers: Record<string, string> = {}, body?: BodyInit): Promise<Response> {
    const signed = await this.#client.sign(`${this.url}/${path}`, { method, headers })
    // Only the wait for an answer is timed; a body that is being read has its own limit.
    const abort = new AbortController()
    const timer = setTimeout(() => abort.abort(), ANSWER_MS)
    try {
      // `no-store` keeps a bucket that is behind Cloudflare from turning HEAD into GET, which would break the signature.
      const options = { redirect: "manual", cache: "no-store", signal: abort.signal } as const
      return await fetch(signed.url, { method, headers: signed.headers, body, ...options })
    } catch (cause) {
      throw new Refusal("unavailable", "The replica cannot be reached", { cause })
    } finally {
      clearTimeout(timer)
    }
  }
}

function uploadPath(sha256: string, uploadId: string): string {
  return `${sha256}?uploadId=${encodeURIComponent(uploadId)}`
}

async function checked(response: Response): Promise<Response> {
  if (!response.ok) await parsed(response)
  return response
}

/** Joining parts can fail inside a 200. */
async function parsed(response: Response): Promise<Record<string, Record<string, string> | undefined>> {
  const text = await response.text()
  const result = /^\s*<(\?xml|\w*(Error|Result))/.test(text) ? xml.parse(text) : {}
  if (response.ok && !result.Error) return result
  throw new S3Failure(String(result.Error?.Code ?? response.status))
}

function unless(s3Code: string): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof S3Failure) || error.s3Code !== s3Code) throw error
    return undefined
  }
}
