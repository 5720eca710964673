import { hash } from "node:crypto"
import {
  type EventTemplate,
  finalizeEvent,
  generateSecretKey,
  getPublicKey,
  type VerifiedEvent,
} from "nostr-tools/pure"

export function sha256(bytes: Uint8Array): string {
  return hash("sha256", bytes)
}

/** A Nostr key that signs Blossom tokens, for requests over real HTTP. */
export class User {
  readonly secretKey = generateSecretKey()

  readonly pubkey = getPublicKey(this.secretKey)

  readonly sign = (template: Partial<EventTemplate>): VerifiedEvent =>
    finalizeEvent(
      { kind: 1, created_at: Math.floor(Date.now() / 1000), content: "", tags: [], ...template },
      this.secretKey,
    )

  authorization(verb: "upload" | "delete", blobHash: string): string {
    const now = Math.floor(Date.now() / 1000)
    const tags = [
      ["t", verb],
      ["x", blobHash],
      ["expiration", String(now + 3600)],
    ]
    const event = finalizeEvent({ kind: 24242, created_at: now - 1, content: `${verb} a blob`, tags }, this.secretKey)
    return `Nostr ${btoa(JSON.stringify(event))}`
  }

  upload(server: string, body: Uint8Array<ArrayBuffer>, type = "application/octet-stream"): Promise<Response> {
    const headers = { Authorization: this.authorization("upload", sha256(body)), "Content-Type": type }
    return fetch(`${server}/upload`, { method: "PUT", headers, body })
  }
}
