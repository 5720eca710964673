import { ByteReader } from "../../protocol/byte-reader.ts"
import { declaredType, OCTET_STREAM, typeOfName } from "../../protocol/media-type.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { SNIFF_LENGTH, sniffType } from "../../protocol/sniff.ts"
import { writeObject } from "../../storage/object-writer.ts"
import type { Server } from "../server.ts"
import { type Allowance, admit } from "./admission.ts"
import { commit, type Ingested, type Ownership } from "./commit.ts"

/** Bytes on their way in, with what their sender says of them. */
export interface Source {
  chunks: AsyncIterable<Uint8Array>
  size: number | undefined
  type: string | null | undefined
  /** A file name or a URL's path, whose extension gives the type when nothing else does. */
  path?: string | undefined
}

export interface Upload extends Ownership {
  source: Source
  /** The hashes that the bytes may have; any, when left out. */
  hashes: string[] | undefined
}

/** The one way in: admit, store, verify, commit. */
export async function ingest(server: Server, { source, hashes, ...ownership }: Upload): Promise<Ingested> {
  const { size } = source
  const allowance = await admit(server, { ...ownership, size, hashes }, { recent: true })
  const input = new ByteReader(counted(source, allowance))
  const type = await typeOf(source, () => input.peek(SNIFF_LENGTH))
  const object = await writeObject(server.store.bucket, input, { type, size, hashes })
  return commit(server, object, ownership)
}

/** The sender's word, else the content, else the extension. */
export async function typeOf(
  { type, path }: Pick<Source, "type" | "path">,
  head: () => Promise<Uint8Array>,
): Promise<string> {
  return declaredType(type) ?? (await sniffType(await head())) ?? typeOfName(path ?? "") ?? OCTET_STREAM
}

/** A source's bytes, held to the length that it declared and to the allowance. */
export async function* counted(
  { chunks, size }: Pick<Source, "chunks" | "size">,
  allowance?: Allowance,
): AsyncGenerator<Uint8Array> {
  let received = 0
  for await (const chunk of chunks) {
    received += chunk.length
    if (size !== undefined && received > size)
      throw new Refusal("malformed", `More than the declared ${size} bytes came`)
    if (allowance && received > allowance.bytes) throw allowance.exceeded()
    yield chunk
  }
  if (size !== undefined && received < size) {
    throw new Refusal("incomplete", `Only ${received} of ${size} bytes came; nothing was stored`)
  }
}
