import { Command, Option } from "commander"
import { type FileChange, parseReference } from "../../client/index.ts"
import { type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { forEachInput } from "../output.ts"

interface Options extends ServerOptions {
  name?: string
  private?: boolean
  public?: boolean
}

export const edit = withServer(new Command("edit"))
  .summary("rename your files, or make them private or public")
  .argument("<blobs...>", "SHA-256 hashes, or URLs that hold one")
  .option("--name <name>", "a new name for a single file; an empty one removes it")
  .addOption(new Option("--private", "let only you and your links read them").conflicts("public"))
  .option("--public", "let anyone read them")
  .addHelpText("after", "\nSigns with NOSTR_SECRET_KEY.")
  .action(async (inputs: string[], options: Options): Promise<void> => {
    const change: FileChange = {
      name: options.name === "" ? null : options.name,
      visibility: options.private ? "private" : options.public ? "public" : undefined,
    }
    if (change.name === undefined && !change.visibility) throw new Error("Give --name, --private or --public")
    if (change.name && inputs.length > 1) throw new Error(`--name is for one file, and there are ${inputs.length}`)
    const client = signingClientFor(options)
    await forEachInput(inputs, { ...options, limit: 4 }, async (input) => {
      const file = await client.updateFile(parseReference(input).sha256, change)
      return { data: file, text: `${file.sha256}  ${file.visibility}  ${file.name ?? ""}`.trimEnd() }
    })
  })
