import { Command } from "commander"
import { parseReference } from "../../client/index.ts"
import { examine } from "../doctor/examine.ts"
import { findingText } from "../doctor/finding.ts"
import { clientFor, parseServer, type ServerOptions, withServer } from "../options.ts"
import { print } from "../output.ts"

interface Options extends ServerOptions {
  blob?: string
  strict?: boolean
}

export const doctor = withServer(new Command("doctor"))
  .description("check a running server, and say what to fix")
  .argument("[url]", "the server, in place of --server", parseServer)
  .option("--blob <sha256>", "a public blob to try ranges on, when there is no key")
  .option("--strict", "exit with 1 on a warning too")
  .addHelpText("after", "\nWith NOSTR_SECRET_KEY it also uploads, reads and deletes a small blob.")
  .action(async (url: string | undefined, options: Options): Promise<void> => {
    const { server, signer } = clientFor({ server: url ?? options.server })
    const findings = await examine({ server, signer, blob: options.blob && parseReference(options.blob).sha256 })
    for (const finding of findings) print(options, { data: finding, text: findingText(finding) })
    if (findings.some(({ status }) => status === "fail" || (options.strict && status === "warn"))) process.exitCode = 1
  })
