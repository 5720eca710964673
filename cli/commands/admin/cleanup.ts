import { InvalidArgumentError, Option } from "commander"
import { formatSize } from "../../../protocol/quantities.ts"
import type { ServerOptions } from "../../options.ts"
import { warn } from "../../output.ts"
import { printRows } from "../../table.ts"
import { adminFor, subcommand } from "./shapes.ts"

type Policy = Record<string, string>

function addSetting(text: string, policy: Policy = {}): Policy {
  const [, name, value = ""] = /^\s*(\w+)\s*=(.+)$/s.exec(text) ?? []
  if (!name) throw new InvalidArgumentError("Expected a setting such as RETAIN_IDLE=180d.")
  return { ...policy, [name.toUpperCase()]: value }
}

export const cleanup = subcommand("cleanup", "list the files that retention would remove")
  .option("--try <setting>", "such as RETAIN_IDLE=180d, in place of the server's settings; repeatable", addSetting)
  .addOption(new Option("--delete", "remove them now, for good").conflicts("try"))
  .action(async (options: ServerOptions & { try?: Policy; delete?: boolean }): Promise<void> => {
    await printRows(options, adminFor(options).cleanup({ dryRun: !options.delete, policy: options.try }), {
      SHA256: ({ sha256 }) => sha256,
      OWNER: ({ owner }) => owner,
      SIZE: ({ size }) => formatSize(size),
      RULE: ({ reason }) => reason,
      TYPE: ({ type }) => type,
      NAME: ({ name }) => name,
    })
    if (!options.delete) warn("This was a dry run, and nothing was removed")
  })
