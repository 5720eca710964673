import { once } from "node:events"
import type { Sink } from "../../../client/index.ts"
import { print } from "../../output.ts"
import { writePrivateFile } from "../../private-file.ts"

/** Writes what `pour` gives to a private file, or to `-`. */
export async function save(
  path: string,
  options: { json?: boolean; force?: boolean },
  pour: (sink: Sink) => Promise<void>,
): Promise<void> {
  if (path === "-") {
    if (process.stdout.isTTY) throw new Error("This holds users' bytes, which a terminal would obey; name a file")
    return pour((piece) => process.stdout.write(piece) || once(process.stdout, "drain"))
  }
  await writePrivateFile(path, options, pour)
  print(options, { data: { path }, text: path })
}
