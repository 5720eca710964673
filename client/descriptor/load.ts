import { createHash } from "node:crypto"
import { dirname, join } from "node:path"
import { type Descriptor, MAX_DESCRIPTOR_SIZE } from "../../protocol/descriptor/descriptor.ts"
import { type Manifest, parseManifest } from "../../protocol/descriptor/manifest.ts"
import { decodeText, parseDescriptor } from "../../protocol/descriptor/parse.ts"
import { hashInName } from "../../protocol/hash.ts"
import { formatSize } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { type Bytes, type Location, nameInUrl, read, toLocation } from "./location.ts"

export interface Loaded {
  /** Under a manifest, it has only the table that was stored. */
  descriptor: Descriptor
  manifest?: Manifest
  /** The folder that it came from. */
  home: Location
}

async function readText(location: Location, sha256: string | undefined, signal?: AbortSignal): Promise<string> {
  async function collect(bytes: Bytes, announced = 0): Promise<Buffer> {
    const parts: Uint8Array[] = []
    let size = 0
    for await (const part of bytes) {
      size += part.length
      if (Math.max(size, announced) > MAX_DESCRIPTOR_SIZE) {
        throw new Refusal(
          "too-large",
          `${location} is over ${formatSize(MAX_DESCRIPTOR_SIZE)}, too large for a descriptor`,
        )
      }
      parts.push(part)
    }
    return Buffer.concat(parts)
  }
  const bytes = await read(location, collect, signal)
  if (sha256 && createHash("sha256").update(bytes).digest("hex") !== sha256) {
    throw new Refusal("hash-mismatch", `${location} is corrupt: its bytes do not have the SHA-256 in its name`)
  }
  return decodeText(bytes)
}

/** Reads a `.bd`, or a manifest and the `.bd` stored beside it. A URL that names a SHA-256 is held to it. */
export async function load(input: string | URL, signal?: AbortSignal): Promise<Loaded> {
  const location = toLocation(input)
  const isLocal = typeof location === "string"
  const home = isLocal ? dirname(location) : new URL(".", location)
  const text = await readText(location, isLocal ? undefined : hashInName(nameInUrl(location)), signal)
  const manifest = parseManifest(text)
  if (!manifest) return { descriptor: parseDescriptor(text), home }

  const beside = typeof home === "string" ? join(home, manifest.descriptor) : new URL(manifest.descriptor, home)
  const descriptor = parseDescriptor(await readText(beside, manifest.descriptor, signal))
  const table = descriptor.tables.find(({ chunkSize }) => chunkSize === manifest.chunkSize)
  if (table?.chunks.length !== manifest.chunks.length) {
    throw new Refusal("malformed", "The manifest's chunks match no table of its descriptor")
  }
  return { descriptor: { ...descriptor, tables: [table] }, manifest, home }
}
