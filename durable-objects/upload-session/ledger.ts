import type { ByteRange } from "../../protocol/byte-range.ts"
import type { HashCheckpoint } from "../../protocol/resumable-hash.ts"
import { mergeSpans } from "../../protocol/spans.ts"
import type { Declaration, Piece, SessionStatus } from "../../services/uploads/session.ts"
import type { Multipart } from "../../storage/multipart.ts"

export interface Upload extends Declaration, Pick<SessionStatus, "state" | "error"> {
  target: Multipart
  /** Unix seconds. */
  opened: number
  touched: number
  /** Set by the first chunk that could be a part. */
  partSize?: number
  /** Parts that a request is writing, or was when it died. */
  claims: number[]
  assembled?: boolean
  checkpoint?: HashCheckpoint
  /** Whether the storage and quota of an ended upload have been given back. */
  released?: boolean
}

/** What a session knows, written through to the object's storage. */
export class Ledger {
  readonly #storage: DurableObjectStorage
  #upload: Upload | undefined
  #pieces: Map<string, Piece>

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage
    this.#upload = storage.kv.get<Upload>("upload")
    this.#pieces = new Map(storage.kv.list<Piece>({ prefix: "piece:" }))
  }

  get upload(): Readonly<Upload> | undefined {
    return this.#upload
  }

  get pieces(): Piece[] {
    return [...this.#pieces.values()]
  }

  get received(): ByteRange[] {
    return mergeSpans(this.#pieces.values())
  }

  open(upload: Upload): Upload {
    this.#upload = upload
    this.#storage.kv.put("upload", upload)
    return upload
  }

  update(changes: Partial<Upload>): Upload {
    if (!this.#upload) throw new Error("No upload is open")
    return this.open({ ...this.#upload, ...changes })
  }

  add(piece: Piece): void {
    this.#pieces.set(nameOf(piece), piece)
    this.#storage.kv.put(nameOf(piece), piece)
  }

  remove(piece: Piece): void {
    this.#pieces.delete(nameOf(piece))
    this.#storage.kv.delete(nameOf(piece))
  }

  /** An object with nothing stored ceases to exist, and costs nothing. */
  async clear(): Promise<void> {
    this.#upload = undefined
    this.#pieces = new Map()
    await this.#storage.deleteAll()
  }
}

function nameOf(piece: Piece): string {
  return `piece:${piece.part === undefined ? piece.key : piece.part}`
}
