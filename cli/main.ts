import { Command } from "commander"
import manifest from "../package.json" with { type: "json" }
import { messageOf } from "../protocol/refusal.ts"
import { admin } from "./commands/admin/index.ts"
import { announce } from "./commands/announce.ts"
import { cookies } from "./commands/cookies.ts"
import { deploy } from "./commands/deploy.ts"
import { descriptorCommands } from "./commands/descriptor/index.ts"
import { doctor } from "./commands/doctor.ts"
import { download } from "./commands/download.ts"
import { edit } from "./commands/edit.ts"
import { imports } from "./commands/imports.ts"
import { keygen } from "./commands/keygen.ts"
import { ls } from "./commands/ls.ts"
import { mirror } from "./commands/mirror.ts"
import { relay } from "./commands/relay.ts"
import { rm } from "./commands/rm.ts"
import { seed } from "./commands/seed.ts"
import { serve } from "./commands/serve.ts"
import { share } from "./commands/share.ts"
import { sync } from "./commands/sync.ts"
import { torrent } from "./commands/torrent.ts"
import { transcoder } from "./commands/transcoder.ts"
import { upload } from "./commands/upload.ts"
import { printable } from "./output.ts"

const program = new Command("seedhead").description(manifest.description).version(manifest.version).addCommand(serve)
for (const command of [keygen, upload, download, ls, rm, mirror, sync, torrent, seed, relay, transcoder])
  program.addCommand(command)
for (const command of [edit, share, announce, imports, cookies, admin]) program.addCommand(command)
for (const command of [deploy, doctor, ...descriptorCommands]) program.addCommand(command)

// A reader that has seen enough, as in `seedhead ls | head`, ends the command as SIGPIPE would.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error
  process.exit(141)
})

try {
  await program.parseAsync()
} catch (error) {
  console.error(`seedhead: ${printable(messageOf(error))}`)
  process.exitCode = 1
}
