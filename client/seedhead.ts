import type { About } from "../protocol/about.ts"
import type { Announcement, AnnounceRequest, UnsignedEvents } from "../protocol/announcement/api.ts"
import type {
  FileChange,
  FileInfo,
  FilePage,
  Health,
  JobAction,
  LinkRequest,
  Profile,
  Session,
  ShareLink,
  TranscodingStatus,
} from "../protocol/api.ts"
import type { BlobDescriptor } from "../protocol/blossom.ts"
import { unixNow } from "../protocol/quantities.ts"
import type { ImportResult } from "../protocol/relay/api.ts"
import type { Stats } from "../protocol/stats.ts"
import type { P2pStats } from "../protocol/torrent/api.ts"
import { pathStep, requireHash, requirePubkey, withQuery } from "./address.ts"
import { Connection, type RequestOptions, type SeedheadOptions } from "./connection.ts"
import { download } from "./download.ts"
import { hasStatus, SeedheadError } from "./errors.ts"
import { health } from "./health.ts"
import { listBlobs } from "./list.ts"
import { transcodingStatus, type WaitOptions, waitUntilReady } from "./media.ts"
import { type MirrorOptions, mirror } from "./mirror.ts"
import type { TransferOptions } from "./progress.ts"
import { type ExportOptions, exportEvents, importEvents } from "./relay-events.ts"
import type { Signer } from "./signer.ts"
import { toSource, type UploadSource } from "./source.ts"
import type { Bytes } from "./text-lines.ts"
import { type TorrentOptions, torrent } from "./torrent.ts"
import { type MediaUploadOptions, type UploadOptions, upload, uploadMedia } from "./upload.ts"

export interface FileQuery extends RequestOptions {
  limit?: number
  /** The `next` of the page before. */
  cursor?: string | null
  search?: string
}

export type AnnounceWords = Omit<AnnounceRequest, "unsigned">

export interface ReportOptions extends RequestOptions {
  type?: string
  details?: string
}

/** A client of any Blossom server. The methods that go through `api` need a Seedhead server. */
export class Seedhead {
  /** What the methods are built on, for features that need requests of their own. */
  readonly connection: Connection

  constructor(options: SeedheadOptions) {
    this.connection = new Connection(options)
  }

  get server(): string {
    return this.connection.server
  }

  get signer(): Signer | undefined {
    return this.connection.signer
  }

  /** Sends one PUT or parallel chunks, as the size and the server allow. Calling it again resumes. */
  async upload(source: Blob | Uint8Array | UploadSource, options: UploadOptions = {}): Promise<BlobDescriptor> {
    return upload(this.connection, toSource(source), options)
  }

  /** Has the server store a copy that is fit to post, with no metadata, in place of these bytes. */
  async uploadMedia(
    source: Blob | Uint8Array | UploadSource,
    options: MediaUploadOptions = {},
  ): Promise<BlobDescriptor> {
    return uploadMedia(this.connection, toSource(source), options)
  }

  /** Gives up an unfinished upload, which frees its share of the quota. False when there was none. */
  async cancelUpload(hash: string, options: RequestOptions = {}): Promise<boolean> {
    const sha256 = requireHash(hash)
    return found(this.#remove(`/api/uploads/${sha256}`, "upload", sha256, options))
  }

  /** The blob's bytes, in memory, checked against the hash. */
  async download(hash: string, options: TransferOptions = {}): Promise<Uint8Array<ArrayBuffer>> {
    return download(this.connection, requireHash(hash), options)
  }

  async has(hash: string, { signal }: RequestOptions = {}): Promise<boolean> {
    const { connection } = this
    const sha256 = requireHash(hash)
    const read = connection.reader("get", sha256, signal)
    const head = (headers: HeadersInit): Promise<unknown> =>
      connection.send(`/${sha256}`, { method: "HEAD", headers, signal })
    return found(connection.retrying({ signal }, () => read(head)))
  }

  /** Every blob of a key (hex or npub), by default the signer's. */
  async *list(pubkey?: string, options: RequestOptions = {}): AsyncGenerator<BlobDescriptor> {
    const owner = requirePubkey(pubkey ?? (await this.connection.requireSigner().getPublicKey()))
    yield* listBlobs(this.connection, owner, options)
  }

  async delete(hash: string, options: RequestOptions = {}): Promise<void> {
    const sha256 = requireHash(hash)
    await this.#remove(`/${sha256}`, "delete", sha256, options)
  }

  /** Has the server fetch a blob from another. */
  mirror(url: string | URL, options: MirrorOptions = {}): Promise<BlobDescriptor> {
    return mirror(this.connection, url, options)
  }

  async info(hash: string, options?: RequestOptions): Promise<FileInfo> {
    return this.api("GET", `/api/info/${requireHash(hash)}`, undefined, options)
  }

  /** Where the job for one of the signer's files stands. */
  async transcodingStatus(hash: string, options: RequestOptions = {}): Promise<TranscodingStatus> {
    return transcodingStatus(this.connection, requireHash(hash), options)
  }

  async steerTranscoding(hash: string, action: JobAction, options?: RequestOptions): Promise<TranscodingStatus> {
    return this.api("POST", `${this.#ownFile(hash)}/transcoding`, { action }, options)
  }

  /** Renames one of the signer's files, or makes it private or public. A `name` of null removes it. */
  async updateFile(hash: string, change: FileChange, options?: RequestOptions): Promise<FileInfo> {
    return this.api("PATCH", this.#ownFile(hash), change, options)
  }

  /** A URL that opens one of the signer's files, and its stream, to whoever has it. */
  async createLink(hash: string, { expiresIn, signal }: LinkRequest & RequestOptions = {}): Promise<ShareLink> {
    return this.api("POST", `${this.#ownFile(hash)}/links`, { expiresIn }, { signal })
  }

  /** A file's links that have not expired. */
  async links(hash: string, options?: RequestOptions): Promise<ShareLink[]> {
    return (await this.api<{ links: ShareLink[] }>("GET", `${this.#ownFile(hash)}/links`, undefined, options)).links
  }

  async revokeLink(hash: string, id: string, options?: RequestOptions): Promise<void> {
    await this.api("DELETE", `${this.#ownFile(hash)}/links/${pathStep(id, "the id of a link")}`, undefined, options)
  }

  /** Has the server publish events about one of the signer's public files. They go out after this resolves. */
  async announce(hash: string, request: AnnounceWords, options?: RequestOptions): Promise<Announcement> {
    return this.api("POST", `${this.#ownFile(hash)}/announce`, request, options)
  }

  /** What each relay has said to each event. Rejects with `not-found` for a file that is not announced. */
  async announcement(hash: string, options?: RequestOptions): Promise<Announcement> {
    return this.api("GET", `${this.#ownFile(hash)}/announce`, undefined, options)
  }

  /** Has the server publish a deletion of the events that it signed for a file. */
  async withdraw(hash: string, options?: RequestOptions): Promise<void> {
    await this.api("DELETE", `${this.#ownFile(hash)}/announce`, undefined, options)
  }

  /** The events that `announce` would publish, for the signer to sign and send. Nothing is published. */
  async unsignedEvents(hash: string, request: AnnounceWords, options?: RequestOptions): Promise<UnsignedEvents> {
    return this.api("POST", `${this.#ownFile(hash)}/announce`, { ...request, unsigned: true }, options)
  }

  /** The file with all that was made from it. Rejects with the reason if its job fails or is cancelled. */
  async waitUntilReady(hash: string, options: WaitOptions = {}): Promise<FileInfo> {
    return waitUntilReady(this.connection, requireHash(hash), options)
  }

  /** A public blob's `.torrent`, once the server has made it. */
  async torrent(hash: string, options: TorrentOptions = {}): Promise<Uint8Array> {
    return torrent(this.connection, requireHash(hash), options)
  }

  /** The file behind a share link's token, with URLs that go through the link. */
  async linkInfo(token: string, options?: RequestOptions): Promise<FileInfo> {
    if (!/^[\w-][\w.-]*$/.test(token)) throw new SeedheadError("malformed", "Expected the token of a share link")
    return this.api("GET", `/s/${token}/info`, undefined, options)
  }

  /** BUD-09: tells the server's operator of a blob. `type` is one of NIP-56's, such as `spam`. */
  async report(hash: string, { type = "other", details = "", signal }: ReportOptions = {}): Promise<void> {
    const template = { kind: 1984, created_at: unixNow(), tags: [["x", requireHash(hash), type]], content: details }
    const body = JSON.stringify(await this.connection.requireSigner().signEvent(template))
    const call = { method: "PUT", headers: { "Content-Type": "application/json" }, body, signal }
    await this.connection.retrying({ signal }, () => this.connection.send("/report", call))
  }

  /** The server's name, limits and rules. */
  about(options?: RequestOptions): Promise<About> {
    return this.api("GET", "/api/about", undefined, options)
  }

  p2pStats(options?: RequestOptions): Promise<P2pStats> {
    return this.api("GET", "/api/p2p/stats", undefined, options)
  }

  /** Storage, and use by day. An admin gets an estimate of the bill too. */
  stats({ days, signal }: { days?: number } & RequestOptions = {}): Promise<Stats> {
    return this.api("GET", withQuery("/api/stats", { days }), undefined, { signal })
  }

  /** The server's report on itself, also when that says it is down. */
  health(options: RequestOptions = {}): Promise<Health> {
    return health(this.connection, options)
  }

  me(options?: RequestOptions): Promise<Profile> {
    return this.api("GET", "/api/users/me", undefined, options)
  }

  /** One page of the signer's files, with their names. */
  files({ limit, cursor, search, signal }: FileQuery = {}): Promise<FilePage> {
    return this.api("GET", withQuery("/api/users/me/files", { limit, cursor, search }), undefined, { signal })
  }

  /** For an admin: the relay's events as JSONL, a page of whole lines at a time. */
  exportEvents(options: ExportOptions = {}): AsyncGenerator<string> {
    return exportEvents(this.connection, options)
  }

  /** For an admin: sends JSONL of any size to the relay, and gives what became of each batch as it is iterated. */
  importEvents(jsonl: Bytes, options: RequestOptions = {}): AsyncGenerator<ImportResult> {
    return importEvents(this.connection, jsonl, options)
  }

  /**
   * Trades one signature for a 24-hour session, which `api` uses and renews from then on. An `earlier` one is taken up
   * with no signature, if it is the signer's and the server still accepts it.
   */
  signIn(earlier?: Session): Promise<Session> {
    const { connection } = this
    return connection.session.resume(async () => (earlier ? connection.stillGood(earlier) : undefined))
  }

  /** Calls an `/api` route, with the session if there is one and else with NIP-98. Bytes go as they are. */
  api<T>(method: string, path: string, body?: unknown, options: RequestOptions = {}): Promise<T> {
    return this.connection.api(method, path, body, options)
  }

  #ownFile(hash: string): string {
    this.connection.requireSigner()
    return `/api/users/me/files/${requireHash(hash)}`
  }

  async #remove(path: string, verb: "upload" | "delete", sha256: string, { signal }: RequestOptions): Promise<void> {
    const call = { method: "DELETE", signal, authorize: this.connection.token(verb, sha256) }
    await this.connection.retrying({ signal }, (isRepeat) =>
      this.connection.send(path, call).catch((error) => {
        // The attempt whose reply was lost did the work.
        if (!isRepeat || !hasStatus(error, 404)) throw error
      }),
    )
  }
}

async function found(request: Promise<unknown>): Promise<boolean> {
  try {
    await request
    return true
  } catch (error) {
    if (hasStatus(error, 404, 410)) return false
    throw error
  }
}
