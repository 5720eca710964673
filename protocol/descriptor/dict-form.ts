import * as z from "zod"
import { validate } from "../fields.ts"
import { checked, chunkSpan, type Descriptor, damaged } from "./descriptor.ts"

const Md5 = z
  .string()
  .regex(/^[0-9a-f]{32}$/i, "expected an MD5 of 32 hex digits")
  .toLowerCase()
const Count = z.int().nonnegative()

const Dict = z.object({
  md5: Md5,
  size: Count,
  files: z.array(z.object({ path: z.string(), offset: Count, size: Count, md5: Md5 })),
  chunks: z.record(
    z.string().regex(/^\d{1,15}$/),
    z.array(z.object({ md5: Md5, prefix: z.string(), index: Count.optional(), size: Count.optional() })),
  ),
})

const TOKEN = /\s*(?:('(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")|(\d+)(\s*:)?|,\s*(?=[\]}])|([[\]{}:,])|[()])/y
const ESCAPE = /\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}|.)/g
const ESCAPED: Record<string, string> = { n: "\n", r: "\r", t: "\t", "\\": "\\", "'": "'", '"': '"' }

function unquote(literal: string): string {
  return literal.slice(1, -1).replace(ESCAPE, (whole, code: string) => {
    return code.length > 1 ? String.fromCodePoint(Number.parseInt(code.slice(1), 16)) : (ESCAPED[code] ?? whole)
  })
}

/** The dicts, lists, strings and whole numbers of a Python literal, respelt as JSON. Nothing is evaluated. */
function toJson(text: string): string {
  let json = ""
  // `pformat` breaks a long string into adjacent literals, which Python joins.
  let pending: string | undefined
  for (let at = 0; at < text.length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at
    const token = TOKEN.exec(text)
    if (!token) throw damaged(`its Python literal has an unexpected ${JSON.stringify(text.slice(at, at + 30).trim())}`)
    const [, literal, number, colon, mark = ""] = token
    if (literal) {
      pending = (pending ?? "") + unquote(literal)
      continue
    }
    if (pending !== undefined) json += JSON.stringify(pending)
    pending = undefined
    json += colon ? `"${number}":` : ` ${number ?? mark}`
  }
  return json
}

function parseLiteral(text: string): unknown {
  const json = toJson(text.trim())
  try {
    return JSON.parse(json)
  } catch {
    throw damaged("its Python literal is cut short, or lacks a bracket or a comma")
  }
}

/** A descriptor as Python's `repr` or `pformat` prints it. */
export function parseDictForm(text: string): Descriptor {
  const { chunks: bySize, ...stream } = validate(Dict, parseLiteral(text), "descriptor")
  const tables = Object.entries(bySize).map(([key, entries]) => ({
    chunkSize: Number(key),
    chunks: entries.map((entry, index) => ({ index, ...chunkSpan(stream.size, Number(key), index), ...entry })),
  }))
  return checked({ ...stream, tables })
}
