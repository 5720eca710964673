import type { AdminUser, UserEdit } from "../../../client/index.ts"
import { formatSize } from "../../../protocol/quantities.ts"
import { parseKey, type ServerOptions } from "../../options.ts"
import { print } from "../../output.ts"
import { type Columns, flagsOf, formatTime, printRows } from "../../table.ts"
import { adminFor, choice, group, listed, subcommand } from "./shapes.ts"

const KEY = "a public key, as hex or npub"

const COLUMNS: Columns<AdminUser> = {
  KEY: ({ pubkey }) => pubkey,
  STANDING: ({ standing, admin, trusted }) => flagsOf({ [standing]: true, admin, trusted }),
  FILES: ({ files }) => files,
  USED: ({ used }) => formatSize(used),
  QUOTA: ({ quota }) => formatSize(quota),
  ACTIVE: ({ active }) => formatTime(active),
  REASON: ({ reason }) => reason,
}

const ls = listed(
  subcommand("ls", "list users").addOption(choice("--standing <standing>", "only these", ["member", "banned"])),
  (admin, flags) => admin.users(flags),
  COLUMNS,
)

const show = subcommand("show", "show one user")
  .argument("<key>", KEY, parseKey)
  .action(async (key: string, options: ServerOptions): Promise<void> => {
    await printRows(options, [await adminFor(options).user(key)], COLUMNS)
  })

const set = subcommand("set", "add a member, ban a key, or set its quota or trust")
  .argument("<key>", KEY, parseKey)
  .addOption(choice("--standing <standing>", "a guest is neither of the others", ["guest", "member", "banned"]))
  .option("--reason <text>", "a note on the standing; an empty one removes it")
  .option("--quota <size>", "such as 50GB, or default")
  .option("--trusted", "let its reports quarantine a file at once")
  .option("--no-trusted", "end that")
  .action(async (key: string, options: ServerOptions & UserEdit): Promise<void> => {
    const { standing, reason, quota, trusted } = options
    const change = {
      standing,
      trusted,
      reason: reason === "" ? null : reason,
      quota: quota === "default" ? null : quota,
    }
    if (Object.values(change).every((value) => value === undefined)) {
      throw new Error("Give --standing, --reason, --quota, --trusted or --no-trusted")
    }
    await printRows(options, [await adminFor(options).updateUser(key, change)], COLUMNS)
  })

const purge = subcommand("purge", "delete every file of a key")
  .argument("<key>", KEY, parseKey)
  .option("--yes", "confirm it, as it cannot be undone")
  .action(async (pubkey: string, options: ServerOptions & { yes?: boolean }): Promise<void> => {
    const admin = adminFor(options)
    if (!options.yes) {
      const { files, used } = await admin.user(pubkey)
      throw new Error(`Add --yes to delete this key's files for good: ${files} in all, of ${formatSize(used)}`)
    }
    const deleted = await admin.deleteFilesOf(pubkey)
    print(options, { data: { pubkey, deleted }, text: `${deleted} deleted` })
  })

export const users = group("users", "members, bans and quotas", ls, show, set, purge)
