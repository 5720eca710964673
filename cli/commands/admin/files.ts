import type { Command } from "commander"
import { type FileAction, parseReference } from "../../../client/index.ts"
import { formatSize } from "../../../protocol/quantities.ts"
import { parseKey, type ServerOptions } from "../../options.ts"
import { forEachInput } from "../../output.ts"
import { flagsOf, formatTime } from "../../table.ts"
import { save } from "./save.ts"
import { adminFor, group, listed, subcommand } from "./shapes.ts"

const BLOBS = "SHA-256 hashes, or URLs that hold one"

const ACTIONS: Record<FileAction | "rm", [description: string, outcome: string]> = {
  rm: ["remove files from every owner; they can be uploaded again", "Deleted"],
  block: ["remove files and refuse them from then on", "Blocked"],
  unblock: ["accept files again; their bytes do not come back", "Unblocked"],
  quarantine: ["stop serving files, and keep their bytes", "Quarantined"],
  restore: ["end a quarantine", "Restored"],
  pin: ["shield files from retention", "Pinned"],
  unpin: ["end that", "Unpinned"],
  scrub: ["hash stored files again", "Queued a scrub of"],
}

function actionCommand(action: keyof typeof ACTIONS): Command {
  const [description, outcome] = ACTIONS[action]
  const command = subcommand(action, description).argument("<blobs...>", BLOBS)
  if (action !== "rm") command.option("--reason <text>", "why, for the record")
  return command.action(async (inputs: string[], options: ServerOptions & { reason?: string }): Promise<void> => {
    const admin = adminFor(options)
    await forEachInput(inputs, { ...options, limit: 1 }, async (input) => {
      const { sha256 } = parseReference(input)
      await (action === "rm" ? admin.deleteFile(sha256) : admin.actOnFile(sha256, action, options))
      return { data: { sha256, action }, text: `${outcome} ${sha256}` }
    })
  })
}

const ls = listed(
  subcommand("ls", "list files, a row for each owner")
    .option("--owner <key>", "only this key's", parseKey)
    .option("--search <text>", "part of a name, the start of a type or hash, or a blob's URL"),
  (admin, flags) => admin.files(flags),
  {
    SHA256: ({ sha256 }) => sha256,
    OWNER: ({ owner }) => owner,
    SIZE: ({ size }) => formatSize(size),
    UPLOADED: ({ uploaded }) => formatTime(uploaded),
    STATE: ({ visibility, pinned, damaged, quarantined }) =>
      flagsOf({ [visibility]: true, pinned, damaged, quarantined }),
    TYPE: ({ type }) => type,
    NAME: ({ name }) => name,
  },
)

const get = subcommand("get", "save a public or quarantined file, for review")
  .argument("<blob>", "a SHA-256, or a URL that holds one")
  .argument("[file]", "where to write; - is standard output (default: its hash)")
  .option("-f, --force", "replace the file if it exists")
  .action(async (input: string, path: string | undefined, options: ServerOptions): Promise<void> => {
    const [admin, { sha256 }] = [adminFor(options), parseReference(input)]
    await save(path ?? sha256, options, (sink) => admin.review(sha256, sink))
  })

const actions = (Object.keys(ACTIONS) as (keyof typeof ACTIONS)[]).map(actionCommand)

export const files = group("files", "find, review, delete and take down files", ls, get, ...actions)

export const takedowns = listed(
  subcommand("takedowns", "list what is blocked or in quarantine"),
  (admin, flags) => admin.takedowns(flags),
  {
    SHA256: ({ sha256 }) => sha256,
    STATE: ({ state }) => state,
    SINCE: ({ created }) => formatTime(created),
    REASON: ({ reason }) => reason,
  },
)
