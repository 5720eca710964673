import { createHash, randomBytes } from "node:crypto"
import { User } from "../test/support/node-user.ts"
import type { Call } from "./load.ts"

const UNIQUE_TAIL = 32

export interface Upload extends Call {
  sha256: string
}

/** Prepares uploads ahead of time, hashed and signed, and remembers them so that they can be deleted. */
export class Uploader {
  readonly #user = new User()
  readonly #hashes: string[] = []

  /** Distinct blobs. They share all but their tail, so that large ones take the memory of one. */
  uploads(count: number, size: number): Upload[] {
    const head = randomBytes(size - UNIQUE_TAIL)
    const headHash = createHash("sha256").update(head)
    return Array.from({ length: count }, () => {
      const tail = randomBytes(UNIQUE_TAIL)
      const sha256 = headHash.copy().update(tail).digest("hex")
      this.#hashes.push(sha256)
      const headers = {
        authorization: this.#user.authorization("upload", sha256),
        "content-type": "application/octet-stream",
        "content-length": String(size),
        "x-sha-256": sha256,
      }
      const body = size > 1024 * 1024 ? [head, tail] : Buffer.concat([head, tail])
      return { method: "PUT", path: "/upload", headers, body, statuses: [200, 201], fields: { sha256, size }, sha256 }
    })
  }

  /** After a failed run, some of the blobs were never sent. */
  deletes(): Call[] {
    return this.#hashes.map((sha256) => ({
      method: "DELETE",
      path: `/${sha256}`,
      headers: { authorization: this.#user.authorization("delete", sha256) },
      statuses: [200, 202, 204, 404],
    }))
  }
}
