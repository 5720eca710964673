import { Command } from "commander"
import { hasCode, hasStatus } from "../../client/errors.ts"
import type { BlobDescriptor, FilePage, Seedhead } from "../../client/index.ts"
import { formatSize } from "../../protocol/quantities.ts"
import { clientFor, parseKey, type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { print } from "../output.ts"
import { formatTime } from "../table.ts"

type Entry = BlobDescriptor & { name?: string | null }

const PAGE_SIZE = 100

/** Only Seedhead's own route knows names; any other server is asked in Blossom's way. */
async function* ownFiles(client: Seedhead): AsyncGenerator<Entry> {
  let page: FilePage | undefined = await client.files({ limit: PAGE_SIZE }).catch((error) => {
    if (hasStatus(error, 400, 401, 403, 404, 405, 500, 501) || hasCode(error, "bad-reply")) return undefined
    throw error
  })
  if (!Array.isArray(page?.files)) return yield* client.list()
  while (page) {
    yield* page.files
    page = page.next ? await client.files({ limit: PAGE_SIZE, cursor: page.next }) : undefined
  }
}

function lineOf({ sha256, size, uploaded, type, name, visibility }: Entry): string {
  const label = `${visibility === "private" ? "(private) " : ""}${name ?? ""}`
  return [sha256, formatSize(size).padStart(9), formatTime(uploaded), type.padEnd(24), label].join("  ").trimEnd()
}

export const ls = withServer(new Command("ls"))
  .summary("list a key's blobs")
  .description("list a key's blobs, newest first: hash, size, time (UTC), type and, for your own, name")
  .argument("[key]", "public key, as hex or npub (default: that of NOSTR_SECRET_KEY)", parseKey)
  .action(async (key: string | undefined, options: ServerOptions): Promise<void> => {
    const entries = key ? clientFor(options).list(key) : ownFiles(signingClientFor(options))
    for await (const entry of entries) print(options, { data: entry, text: lineOf(entry) })
  })
