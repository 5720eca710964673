import { hash } from "node:crypto"
import { constants, rmSync, writeFileSync } from "node:fs"
import { type FileHandle, open, readFile, rename } from "node:fs/promises"
import { basename, dirname, join } from "node:path"
import { parseJson } from "../errors.ts"
import { lengthOf, merged, type Span } from "../spans.ts"

interface Ledger {
  size?: number
  held: Span[]
}

/**
 * A download under way: the bytes so far, and beside them a ledger of which those are. The ledger is only a hint,
 * since the whole is hashed before it takes the final name, so one that is torn or stale costs time and nothing else.
 */
export class PartialFile {
  readonly path: string
  /** The blob's size, once a server has told it. */
  size: number | undefined
  held: Span[]
  readonly #file: FileHandle

  private constructor(path: string, file: FileHandle, { size, held }: Ledger) {
    this.path = path
    this.#file = file
    this.size = size
    this.held = held
  }

  /** The name is of fixed length, since the target's may already be as long as the file system allows. */
  static async open(target: string, sha256: string): Promise<PartialFile> {
    const path = join(dirname(target), `seedhead-${hash("sha256", sha256 + basename(target)).slice(0, 16)}.part`)
    const file = await open(path, constants.O_RDWR | constants.O_CREAT)
    const ledger = parseJson(await readFile(`${path}.json`, "utf8").catch(() => ""))
    const { size } = await file.stat()
    return new PartialFile(path, file, fits(ledger, size) ? ledger : { held: [] })
  }

  get loaded(): number {
    return lengthOf(this.held)
  }

  async write(bytes: Uint8Array, position: number): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      done += (await this.#file.write(bytes, done, bytes.length - done, position + done)).bytesWritten
    }
    this.held = merged([...this.held, [position, position + bytes.length]])
  }

  /** Synchronous, so that two ranges that end together cannot interleave their writes. */
  save(): void {
    writeFileSync(`${this.path}.json`, JSON.stringify({ size: this.size, held: this.held } satisfies Ledger))
  }

  reset(): void {
    this.held = []
    this.size = undefined
  }

  /** Cuts off what an earlier, longer attempt left. */
  trim(): Promise<void> {
    return this.#file.truncate(this.size)
  }

  async publish(target: string): Promise<void> {
    await this.#file.datasync()
    await this.#file.close()
    await rename(this.path, target)
    this.reset()
  }

  /** Leaves the files only if there is something to resume. */
  async close(): Promise<void> {
    await this.#file.close()
    if (this.loaded > 0) return this.save()
    for (const path of [this.path, `${this.path}.json`]) rmSync(path, { force: true })
  }
}

function fits(value: unknown, fileSize: number): value is Ledger {
  const { size, held } = (value ?? {}) as Partial<Ledger>
  const isWithin = (span: Span): boolean => Array.isArray(span) && span[0] >= 0 && span[1] <= fileSize
  return Number.isSafeInteger(size) && Array.isArray(held) && held.every(isWithin)
}
