import { Command } from "commander"
import { type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { forEachInput } from "../output.ts"

interface Options extends ServerOptions {
  sha256?: string
  private?: boolean
}

export const mirror = withServer(new Command("mirror"))
  .summary("have the server copy blobs from URLs")
  .description("have the server fetch blobs from other servers, and print their new URLs")
  .argument("<urls...>", "http or https URLs")
  .option("--sha256 <hash>", "the blob's hash, for a single URL that does not hold it")
  .option("--private", "keep the copies private")
  .addHelpText(
    "after",
    "\nSigns with NOSTR_SECRET_KEY.\n\nExample:\n  seedhead mirror https://cdn.example.com/<sha256>.jpg",
  )
  .action(async (urls: string[], options: Options): Promise<void> => {
    const { sha256 } = options
    if (sha256 && urls.length > 1) throw new Error(`--sha256 is for one URL, and there are ${urls.length}`)
    const client = signingClientFor(options)
    await forEachInput(urls, { ...options, limit: 4 }, async (source) => {
      const blob = await client.mirror(source, { sha256, visibility: options.private ? "private" : undefined })
      return { data: { ...blob, source }, text: urls.length > 1 ? `${blob.url}  ${source}` : blob.url }
    })
  })
