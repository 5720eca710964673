import { Command } from "commander"
import { parseReference } from "../../client/index.ts"
import { type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { forEachInput } from "../output.ts"

export const rm = withServer(new Command("rm"))
  .summary("delete your blobs")
  .description("delete your blobs from --server; a blob that another key also holds stays with that key")
  .argument("<blobs...>", "SHA-256 hashes, or URLs or blossom: URIs, of which only the hash is used")
  .addHelpText("after", "\nSigns with NOSTR_SECRET_KEY.")
  .action(async (inputs: string[], options: ServerOptions): Promise<void> => {
    const client = signingClientFor(options)
    await forEachInput(inputs, { ...options, limit: 4 }, async (input) => {
      const { sha256 } = parseReference(input)
      await client.delete(sha256)
      return { data: { sha256, deleted: true }, text: `Deleted ${sha256} from ${client.server}` }
    })
  })
