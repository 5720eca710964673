import type * as z from "zod"
import { concat } from "../../protocol/byte-reader.ts"
import { Sha256, validate, WholeNumberText } from "../../protocol/fields.ts"
import { hashInName } from "../../protocol/hash.ts"
import { formatSize } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { chunksOf } from "../../storage/streams.ts"
import type { Ctx } from "./context.ts"

const MAX_JSON_SIZE = 64_000

/** With the size of one read, this asks about 2 kB/s of an uploader. */
const STALL_MS = 120_000

export function hashHeader(c: Ctx): string | undefined {
  return optionalHeader(c, "X-SHA-256", Sha256)
}

export function numberHeader(c: Ctx, name: string): number | undefined {
  return optionalHeader(c, name, WholeNumberText)
}

export function required<Value>(name: string, value: Value | undefined): Value {
  if (value === undefined) throw new Refusal("malformed", `The ${name} header is missing`)
  return value
}

function optionalHeader<Value>(c: Ctx, name: string, schema: z.ZodType<Value>): Value | undefined {
  const text = c.req.header(name)
  return text ? validate(schema, text, name) : undefined
}

/** The hash in the route's `:blob`, which may carry an extension. */
export function hashParam(c: Ctx): string {
  const sha256 = hashInName(c.req.param("blob") ?? "")
  if (!sha256)
    throw new Refusal("malformed", "A blob's name is its SHA-256, 64 hex digits, with or without an extension")
  return sha256
}

export function readParam<Schema extends z.ZodType>(c: Ctx, name: string, schema: Schema): z.output<Schema> {
  return validate(schema, c.req.param(name), name)
}

export function readQuery<Schema extends z.ZodType>(c: Ctx, schema: Schema): z.output<Schema> {
  const given = Object.entries(c.req.query()).filter(([, value]) => value !== "")
  return validate(schema, Object.fromEntries(given), "query")
}

interface RequestBody {
  chunks: AsyncIterable<Uint8Array>
  size: number | undefined
}

/** The body as it arrives. One that declares more than `limit` is refused unread. */
export function readBody(c: Ctx, limit: number, advice = ""): RequestBody {
  const size = numberHeader(c, "Content-Length")
  const tooLarge = (): Refusal => new Refusal("too-large", `This request carries at most ${formatSize(limit)}${advice}`)
  if ((size ?? 0) > limit) throw tooLarge()
  const failure = (cause: unknown, stalled: boolean): Refusal =>
    new Refusal("incomplete", `The connection ${stalled ? "stalled" : "was cut"} before the body ended`, { cause })

  async function* chunks(): AsyncGenerator<Uint8Array> {
    let received = 0
    for await (const chunk of chunksOf(c.req.raw.body, { size, stallMs: STALL_MS, failure })) {
      received += chunk.length
      if (received > limit) throw tooLarge()
      yield chunk
    }
  }
  return { chunks: chunks(), size }
}

const smallBodies = new WeakMap<Request, Promise<Uint8Array>>()

/** A small body, whole. It is kept, because NIP-98 hashes it before the route reads it. */
export function readSmallBody(c: Ctx, limit = MAX_JSON_SIZE): Promise<Uint8Array> {
  const body = smallBodies.get(c.req.raw) ?? Array.fromAsync(readBody(c, limit).chunks).then(concat)
  smallBodies.set(c.req.raw, body)
  return body
}

/** A small JSON body, whatever type it is labelled with. No body is an empty object. */
export async function readJson<Schema extends z.ZodType>(c: Ctx, schema: Schema): Promise<z.output<Schema>> {
  const text = new TextDecoder().decode(await readSmallBody(c))
  let value: unknown
  try {
    value = JSON.parse(text || "{}")
  } catch (cause) {
    throw new Refusal("malformed", "The body is not valid JSON", { cause })
  }
  return validate(schema, value, "body")
}
