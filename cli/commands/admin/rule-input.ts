import { isUtf8 } from "node:buffer"
import { validate } from "../../../protocol/fields.ts"
import { messageOf } from "../../../protocol/refusal.ts"
import { RuleRequest } from "../../../protocol/rules.ts"
import { decodeText, encodingOf } from "../../../protocol/text-encoding.ts"
import { warn } from "../../output.ts"
import { readSmallFile } from "../../small-file.ts"

export interface RuleFlags {
  filter?: string
  kinds?: number[]
  authors?: string[]
  actions?: string[]
  webhook?: string
  description?: string
  everyone?: boolean
  off?: boolean
}

type Fields = Record<string, unknown>

/** The 64 kB that the server takes, as UTF-16 and with room for indentation. */
const MAX_FILE_SIZE = 256_000

function objectIn(text: string): Fields {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (cause) {
    const fault = messageOf(cause).replace(/\s+/g, " ")
    throw new Error(`Not valid JSON, which allows no comments, final commas or curly quotes: ${fault}`)
  }
  if (typeof value !== "object" || value === null || Array.isArray(value)) throw new Error("Expected one JSON object")
  return value as Fields
}

/** A file does not say which code page it is in, and a misread tag would match no event. */
async function textIn(path: string): Promise<string> {
  const bytes = await readSmallFile(path, MAX_FILE_SIZE, "A rule's file")
  const text = decodeText(bytes)
  if (encodingOf(bytes) === "utf-8" && !isUtf8(bytes)) {
    const sample = /[^"\s]{0,20}\P{ASCII}[^"\s]{0,20}/u.exec(text)?.[0]
    warn(`${path}: not UTF-8, so read as Windows-1252; if "${sample}" is wrong, save it as UTF-8 and add it again`)
  }
  return text
}

async function fieldsIn(source: string, read: () => Promise<string> | string): Promise<Fields> {
  try {
    return objectIn(await read())
  } catch (cause) {
    const isMissing = (cause as NodeJS.ErrnoException).code === "ENOENT"
    throw new Error(`${source}: ${isMissing ? "No such file" : messageOf(cause)}`, { cause })
  }
}

function given(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined))
}

/** The rule in a file, if there is one, with the flags laid over it. A `name` in it, as `show` prints, is passed over. */
export async function ruleFrom(path: string | undefined, flags: RuleFlags): Promise<RuleRequest> {
  const { filter: filterText, kinds, authors, actions, webhook, description, everyone, off } = flags
  const { name: _, ...saved }: Fields = path === undefined ? {} : await fieldsIn(path, () => textIn(path))
  const base = filterText === undefined ? saved.filter : await fieldsIn("--filter", () => filterText)
  const filter = kinds || authors ? { ...(base as Fields), ...given({ kinds, authors }) } : base
  if (path === undefined && !filter)
    throw new Error("A rule needs a file, --kinds, --authors or --filter; --filter '{}' takes every event")
  if (path === undefined && !actions)
    throw new Error("A rule needs --actions: any of mirror, pin, announce and webhook")
  const switches = { membersOnly: everyone ? false : undefined, enabled: off ? false : undefined }
  return validate(RuleRequest, { ...saved, ...given({ filter, actions, webhook, description, ...switches }) }, "rule")
}
