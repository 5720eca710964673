import { AwsClient } from "aws4fetch"
import { inject } from "vitest"
import { hashOfBody } from "./bytes.ts"

/** An empty replica under a prefix of its own, with a way in that shares no code with the server's. */
export function emptyReplica() {
  const { url, ...keys } = inject("s3")
  const prefix = crypto.randomUUID()
  const client = new AwsClient({ ...keys, service: "s3", retries: 0 })
  const send = (method, hash, body) => client.fetch(`${url}/${prefix}/${hash}`, { method, body })
  return {
    settings: {
      REPLICA_URL: `${url}/${prefix}`,
      REPLICA_ACCESS_KEY_ID: keys.accessKeyId,
      REPLICA_SECRET_ACCESS_KEY: keys.secretAccessKey,
    },
    send,
    holds: async (hash) => (await hashOfBody(await send("GET", hash))) === hash,
    async hashes() {
      const listing = await (await client.fetch(`${url}?list-type=2&prefix=${prefix}`)).text()
      if (!listing.includes("ListBucketResult")) throw new Error(listing)
      return [...listing.matchAll(/\/(\w{64})<\/Key>/g)].map(([, hash]) => hash)
    },
  }
}
