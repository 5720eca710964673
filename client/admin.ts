import type {
  AdminFile,
  AdminJob,
  AdminReport,
  AdminTakedown,
  AdminUser,
  AuditEntry,
  Changed,
  CleanupRequest,
  ExpiredFile,
  FileAction,
  JobSummary,
  QueueAction,
  ReportState,
  UserChange,
  UserQuery,
  Verdict,
} from "../protocol/admin.ts"
import type { JobAction } from "../protocol/api.ts"
import type { JobKind, JobState } from "../protocol/jobs.ts"
import type { NamedRule, RuleChange, RuleRequest, RuleRun } from "../protocol/rules.ts"
import { pathStep, requireHash, requirePubkey, withQuery } from "./address.ts"
import { httpAuth } from "./authorization.ts"
import type { Connection, RequestOptions } from "./connection.ts"
import { type Listing, listing } from "./listing.ts"

export interface ListOptions extends RequestOptions {
  /** Items in a page; 100 by default, and at most 1,000. */
  limit?: number
}

export interface JobFilter extends RequestOptions {
  state?: JobState
  kind?: JobKind
}

export interface ActOptions extends RequestOptions {
  /** Kept with the takedown, and in the audit log. */
  reason?: string
}

/** A quota may also be given as people type it, such as `50GB`. */
export type UserEdit = Omit<UserChange, "quota"> & { quota?: number | string | null }

/** Takes a reply's bytes in order. The next piece waits for its promise. */
export type Sink = (piece: Uint8Array) => unknown

/** The routes under `/api/admin`. Apart from `Seedhead`, so that a bundle which does not use it does not hold it. */
export class SeedheadAdmin {
  readonly #connection: Connection

  /** Takes a `Seedhead` whose signer is an admin, and shares its session. */
  constructor({ connection }: { connection: Connection }) {
    connection.requireSigner()
    this.#connection = connection
  }

  users(options: ListOptions & Pick<UserQuery, "standing"> = {}): Listing<AdminUser> {
    return this.#list("/users", options)
  }

  async user(key: string, options: RequestOptions = {}): Promise<AdminUser> {
    return this.#call("GET", `/users/${requirePubkey(key)}`, undefined, options)
  }

  async updateUser(key: string, change: UserEdit, options: RequestOptions = {}): Promise<AdminUser> {
    return this.#call("PATCH", `/users/${requirePubkey(key)}`, change, options)
  }

  /** Removes every file of a key, and gives how many. */
  async deleteFilesOf(key: string, options: RequestOptions = {}): Promise<number> {
    return inBatches(() => this.#call("DELETE", `/users/${requirePubkey(key)}/files`, undefined, options))
  }

  /** One item for each owner of each file. */
  files({ owner, ...options }: ListOptions & { owner?: string; search?: string } = {}): Listing<AdminFile> {
    return this.#list("/files", { ...options, owner: owner === undefined ? undefined : requirePubkey(owner) })
  }

  /** Removes a file from every owner. Unless it is blocked it can be uploaded again. */
  async deleteFile(hash: string, options: RequestOptions = {}): Promise<void> {
    await this.#call("DELETE", `/files/${requireHash(hash)}`, undefined, options)
  }

  async actOnFile(hash: string, action: FileAction, { reason, signal }: ActOptions = {}): Promise<void> {
    await this.#call("POST", `/files/${requireHash(hash)}/${action}`, { reason }, { signal })
  }

  /** The bytes of a public or quarantined file. */
  async review(hash: string, sink: Sink, options: RequestOptions = {}): Promise<void> {
    await this.#pour(`/files/${requireHash(hash)}/content`, sink, options)
  }

  takedowns(options: ListOptions = {}): Listing<AdminTakedown> {
    return this.#list("/takedowns", options)
  }

  /** The open ones, unless `state` says otherwise. */
  reports(options: ListOptions & { state?: ReportState } = {}): Listing<AdminReport> {
    return this.#list("/reports", options)
  }

  async judge(report: number, verdict: Verdict, { reason, signal }: ActOptions = {}): Promise<void> {
    await this.#call("POST", `/reports/${report}/${verdict}`, { reason }, { signal })
  }

  jobs(options: ListOptions & JobFilter = {}): Listing<AdminJob> {
    return this.#list("/jobs", options)
  }

  jobSummary(options: RequestOptions = {}): Promise<JobSummary> {
    return this.#call("GET", "/jobs/summary", undefined, options)
  }

  /** The jobs as CSV. */
  exportJobs(sink: Sink, { state, kind, signal }: JobFilter = {}): Promise<void> {
    return this.#pour(withQuery("/jobs.csv", { state, kind }), sink, { signal })
  }

  steerJob(id: number, action: JobAction, options: RequestOptions = {}): Promise<AdminJob> {
    return this.#call("POST", `/jobs/${id}/${action}`, undefined, options)
  }

  /** Acts on all jobs, or on those of one kind, and gives how many changed. */
  async steerQueue(action: QueueAction, { kind, signal }: Omit<JobFilter, "state"> = {}): Promise<number> {
    const batch = (): Promise<Changed> => this.#call("POST", `/jobs/${action}`, { kind }, { signal })
    return action === "pause" || action === "resume" ? (await batch()).changed : inBatches(batch)
  }

  /** The files that retention would remove or, without `dryRun`, that it removes as the list is iterated. */
  cleanup({ dryRun, policy, signal }: Omit<CleanupRequest, "cursor"> & RequestOptions): Listing<ExpiredFile> {
    return listing((cursor) => this.#call("POST", "/cleanup", { dryRun, policy, cursor }, { signal }))
  }

  rules(options: RequestOptions = {}): Listing<NamedRule> {
    return this.#list("/rules", options)
  }

  /** Adds a rule, or replaces the whole of the one with that name. */
  async saveRule(name: string, rule: RuleRequest, options: RequestOptions = {}): Promise<NamedRule> {
    // So that one from `rules` can be saved as it is.
    return this.#call("PUT", rulePath(name), { ...rule, name: undefined }, options)
  }

  async updateRule(name: string, change: RuleChange, options: RequestOptions = {}): Promise<NamedRule> {
    return this.#call("PATCH", rulePath(name), change, options)
  }

  async deleteRule(name: string, options: RequestOptions = {}): Promise<void> {
    await this.#call("DELETE", rulePath(name), undefined, options)
  }

  /** The events that a rule has acted on, newest first. */
  ruleRuns(name: string, options: ListOptions = {}): Listing<RuleRun> {
    return this.#list(`${rulePath(name)}/runs`, options)
  }

  audit(options: ListOptions = {}): Listing<AuditEntry> {
    return this.#list("/audit", options)
  }

  #call<T>(method: string, path: string, body: unknown, options: RequestOptions): Promise<T> {
    return this.#connection.api(method, `/api/admin${path}`, body, options)
  }

  #list<Item, Query extends ListOptions>(path: string, { signal, ...query }: Query): Listing<Item> {
    return listing((cursor) => this.#call("GET", withQuery(path, { ...query, cursor }), undefined, { signal }))
  }

  /** Tried again only until the first byte, as a sink cannot take any back. */
  async #pour(path: string, sink: Sink, { signal }: RequestOptions): Promise<void> {
    const connection = this.#connection
    const { href } = new URL(`${connection.server}/api/admin${path}`)
    let begun = false
    await connection.retrying({ signal, only: () => !begun }, async () => {
      const headers = { Authorization: await httpAuth(connection.requireSigner(), "GET", href) }
      await connection.transport.stream(href, { headers, signal }, async (_, body) => {
        for await (const piece of body) {
          begun = true
          await sink(piece)
        }
      })
    })
  }
}

function rulePath(name: string): string {
  return `/rules/${pathStep(name, "the name of a rule")}`
}

/** Stops at the first batch that is short, not at an empty one: jobs that fail as fast as they are retried give none. */
async function inBatches(batch: () => Promise<Changed>): Promise<number> {
  for (let [total, last] = [0, 1]; ; ) {
    const { changed } = await batch()
    total += changed
    if (changed < last) return total
    last = changed
  }
}
