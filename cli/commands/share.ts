import { Command } from "commander"
import { parseReference } from "../../client/index.ts"
import { type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { forEachInput } from "../output.ts"
import { formatTime, printRows } from "../table.ts"

const BLOB = "a SHA-256, or a URL that holds one"

const create = withServer(new Command("create"))
  .description("make a link to each file, and print its URL; the word `create` may be left out")
  .argument("<blobs...>", BLOB)
  .option("--expires <duration>", "such as 12h or 30d; a week by default, and a year at most")
  .action(async (inputs: string[], options: ServerOptions & { expires?: string }): Promise<void> => {
    const client = signingClientFor(options)
    await forEachInput(inputs, { ...options, limit: 4 }, async (input) => {
      const { sha256 } = parseReference(input)
      const link = await client.createLink(sha256, { expiresIn: options.expires })
      return { data: { ...link, sha256 }, text: link.url }
    })
  })

const ls = withServer(new Command("ls"))
  .description("list a file's links")
  .argument("<blob>", BLOB)
  .action(async (input: string, options: ServerOptions): Promise<void> => {
    await printRows(options, await signingClientFor(options).links(parseReference(input).sha256), {
      ID: ({ id }) => id,
      EXPIRES: ({ expires }) => formatTime(expires),
      URL: ({ url }) => url,
    })
  })

const revoke = withServer(new Command("revoke"))
  .description("end links to a file")
  .argument("<blob>", `${BLOB}; a link's own URL needs no ids`)
  .argument("[ids...]", "as `share ls` gives them")
  .option("--all", "every link to the file")
  .action(async (input: string, given: string[], options: ServerOptions & { all?: boolean }): Promise<void> => {
    const client = signingClientFor(options)
    const { sha256 } = parseReference(input)
    const links = await client.links(sha256)
    const ids = [...given, ...links.filter(({ token }) => options.all || input.includes(token)).map(({ id }) => id)]
    if (ids.length === 0 && !options.all) throw new Error("Give the URL of a live link, the ids of links, or --all")
    await forEachInput(ids, { ...options, limit: 1 }, async (id) => {
      await client.revokeLink(sha256, id)
      return { data: { sha256, id, revoked: true }, text: `Revoked ${id}` }
    })
  })

export const share = new Command("share")
  .description("make, list and revoke links to your private files")
  .addCommand(create, { isDefault: true })
  .addCommand(ls)
  .addCommand(revoke)
