import { DurableObject } from "cloudflare:workers"
import type { ByteRange } from "../../protocol/byte-range.ts"
import { MINUTE, unixNow } from "../../protocol/quantities.ts"
import { REFUSAL_STATUS, Refusal } from "../../protocol/refusal.ts"
import { gapsIn } from "../../protocol/spans.ts"
import { type Env, serverFor } from "../../services/server.ts"
import type { Declaration, Piece, Plan, SessionStatus, UploadCoordinator } from "../../services/uploads/session.ts"
import { logFailure } from "../../storage/log.ts"
import { flushMeter } from "../../storage/statistics.ts"
import { advance } from "./finish.ts"
import { Ledger, type Upload } from "./ledger.ts"
import { begin, expiryOf, giveBack } from "./lifetime.ts"
import { partSizeOf, planWrites } from "./plan.ts"

/** One key's chunked upload of one blob. All that takes long runs in the alarm, which outlives requests and restarts. */
export class UploadSession extends DurableObject<Env> implements UploadCoordinator {
  readonly #ledger = new Ledger(this.ctx.storage)
  readonly #waiting = new Set<() => void>()
  #turn: Promise<unknown> = Promise.resolve()
  #failures = 0

  plan(declaration: Declaration, chunk: ByteRange): Promise<Plan | undefined> {
    return this.#inTurn(async () => {
      const upload = await this.#open(declaration)
      if (!upload) return undefined
      if (upload.size !== declaration.size) {
        throw new Refusal("conflict", `This upload was opened with Upload-Length ${upload.size}; cancel it first`)
      }
      // The first chunk's word counts, except that any may still ask for privacy.
      const { visibility } = declaration.ownership
      if (visibility === "private") this.#ledger.update({ ownership: { ...upload.ownership, visibility } })
      if (upload.state !== "receiving") return { target: upload.target, writes: [] }
      const partSize = upload.partSize ?? partSizeOf(chunk, upload.size)
      const writes = planWrites({ ...upload, partSize }, this.#ledger.pieces, chunk)
      const claims = [...upload.claims, ...writes.flatMap(({ part }) => part ?? [])]
      this.#ledger.update({ partSize, claims, touched: unixNow() })
      return { target: upload.target, writes }
    })
  }

  async record({ target, writes }: Plan, pieces: Piece[]): Promise<string[]> {
    const ledger = this.#ledger
    const { upload } = ledger
    const open = upload?.target.key === target.key && upload.state === "receiving"
    const useless: string[] = []
    for (const piece of pieces) {
      if (open && (piece.part !== undefined || gapsIn(piece, ledger.received).length > 0)) ledger.add(piece)
      else if (piece.part === undefined) useless.push(piece.key)
    }
    if (!open) return useless
    const complete = gapsIn({ start: 0, end: upload.size }, ledger.received).length === 0
    const claims = upload.claims.filter((claim) => !writes.some(({ part }) => part === claim))
    ledger.update({ claims, touched: unixNow(), state: complete ? "verifying" : "receiving" })
    if (complete) await this.#wakeIn(0)
    return useless
  }

  async status(patience: number): Promise<SessionStatus | undefined> {
    if (patience > 0 && this.#ledger.upload?.state === "verifying") await this.#verdict(patience)
    const { upload, received } = this.#ledger
    if (!upload) return undefined
    const { size, state, error } = upload
    return { size, state, error, received: state === "failed" ? [] : received.map(({ start, end }) => [start, end]) }
  }

  cancel(): Promise<boolean> {
    return this.#inTurn(async () => {
      const { upload } = this.#ledger
      if (!upload) return false
      if (upload.state === "verifying") {
        throw new Refusal("conflict", "Every byte is here and being verified; delete the blob once that is done")
      }
      await this.#close()
      return true
    })
  }

  /** Cloudflare drops an alarm that has failed six times, so this one never fails, and sets its own retries. */
  override async alarm(): Promise<void> {
    try {
      const { upload } = this.#ledger
      if (upload?.state === "verifying" && unixNow() < expiryOf(upload)) await this.#verify(upload)
      await this.#inTurn(() => this.#settle())
      this.#failures = 0
      if (upload?.state === "verifying") await flushMeter(serverFor(this.env).store)
    } catch (error) {
      logFailure("upload-step-failed", error, { sha256: this.#ledger.upload?.sha256 })
      await this.#wakeIn(Math.min(2 ** this.#failures++ / 4, 10 * MINUTE))
    } finally {
      if (this.#ledger.upload?.state !== "verifying") for (const wake of this.#waiting) wake()
    }
  }

  async #open(declaration: Declaration): Promise<Upload | undefined> {
    const { upload } = this.#ledger
    if (upload?.state === "receiving" || upload?.state === "verifying") return upload
    await this.#close()
    const begun = await begin(serverFor(this.env), declaration)
    if (!begun) return undefined
    await this.#wakeIn(expiryOf(this.#ledger.open(begun)) - unixNow())
    return begun
  }

  async #verify(upload: Upload): Promise<void> {
    try {
      if (await advance(serverFor(this.env), this.#ledger, upload)) this.#ledger.update({ state: "done" })
    } catch (error) {
      if (!(error instanceof Refusal) || REFUSAL_STATUS[error.code] >= 500) throw error
      this.#ledger.update({ state: "failed", error: { code: error.code, message: error.message }, touched: unixNow() })
    }
  }

  /** Ends what is over, and sets the alarm for what is not. A failure is kept so that its client can learn of it. */
  async #settle(): Promise<void> {
    const { upload } = this.#ledger
    if (!upload) return
    if (upload.state === "done" || unixNow() >= expiryOf(upload)) return this.#close()
    if (upload.state === "failed") await this.#release(upload)
    await this.#wakeIn(upload.state === "verifying" ? 0 : expiryOf(upload) - unixNow())
  }

  async #close(): Promise<void> {
    const { upload } = this.#ledger
    if (!upload) return
    // First of all, so that no chunk is recorded into an upload whose pieces are going.
    if (upload.state === "receiving" || upload.state === "verifying") {
      this.#ledger.update({
        state: "failed",
        error: { code: "conflict", message: "The upload was cancelled or expired" },
      })
    }
    await this.#release(upload)
    await this.#ledger.clear()
  }

  async #release(upload: Upload): Promise<void> {
    if (upload.released) return
    await giveBack(serverFor(this.env), upload)
    this.#ledger.update({ released: true })
  }

  #verdict(patience: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer)
        this.#waiting.delete(wake)
        resolve()
      }
      const timer = setTimeout(wake, patience * 1000)
      this.#waiting.add(wake)
    })
  }

  #wakeIn(seconds: number): Promise<void> {
    return this.ctx.storage.setAlarm(Date.now() + seconds * 1000)
  }

  /** Opening and closing wait on D1 and R2, during which the runtime would let another call in. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work)
    this.#turn = Promise.allSettled([result])
    return result
  }
}
