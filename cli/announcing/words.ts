import type { Command } from "commander"
import type { AnnounceWords } from "../../client/index.ts"
import { AnnounceRequest } from "../../protocol/announcement/api.ts"
import { validate } from "../../protocol/fields.ts"
import { withoutExtension } from "../../protocol/file-name.ts"
import { addItems, addKinds } from "../options.ts"

export interface WordFlags {
  title?: string
  description?: string
  tags?: string[]
  kinds?: number[]
}

export function withWords(command: Command): Command {
  return command
    .option("--title <text>", "title to announce a single file under, instead of its name without the extension")
    .option("--description <text>", "text of the announcement")
    .option("--tag, --tags <list>", "hashtags of the announcement, with commas between; repeatable", addItems)
    .option("--kinds <list>", "announce only as these of 1063, 20, 21, 22 and 2003", addKinds)
}

export function wordsOf(
  { title, description, tags, kinds }: WordFlags,
  name: string | null | undefined,
): AnnounceWords {
  if (title === undefined && !name) throw new Error("The file has no name, so it needs a --title")
  const words = { title: title ?? withoutExtension(name ?? ""), description, tags, kinds }
  validate(AnnounceRequest, words, "announcement")
  return words as AnnounceWords
}

/** Refuses, before anything is sent, what would be refused for each of `count` files. */
export function checkWords(flags: WordFlags, count: number): void {
  if (flags.title !== undefined && count > 1) throw new Error(`--title is for one file, and there are ${count}`)
  wordsOf(flags, "any name")
}
