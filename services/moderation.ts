import type { FileAction, Verdict } from "../protocol/admin.ts"
import { Refusal } from "../protocol/refusal.ts"
import type { Report } from "../protocol/report.ts"
import { loadAccount } from "../storage/accounts.ts"
import { removeFile } from "../storage/admin/files.ts"
import { loadBlob, type StoredBlob, setPinned } from "../storage/blobs.ts"
import { closeReports, recordReport } from "../storage/reports.ts"
import { lift, takeDown } from "../storage/takedowns.ts"
import { isAdmin } from "./access.ts"
import { audited } from "./audit.ts"
import { requestScrub } from "./jobs/follow-ups.ts"
import { nudge } from "./jobs/nudge.ts"
import type { Server } from "./server.ts"

type Action = (server: Server, sha256: string, reason: string | undefined) => Promise<unknown>

export const FILE_ACTIONS: Record<FileAction | "delete", Action> = {
  /** A hash can be blocked before it is ever uploaded. */
  async block(server, sha256, reason) {
    await takeDown(server.store, sha256, "blocked", reason)
    await nudge(server)
  },
  async unblock({ store }, sha256) {
    if (!(await lift(store, sha256, "blocked"))) throw new Refusal("conflict", "That hash is not blocked")
  },
  async quarantine(server, sha256, reason) {
    await storedBlob(server, sha256)
    await takeDown(server.store, sha256, "quarantined", reason)
  },
  async restore({ store }, sha256) {
    if (!(await lift(store, sha256, "quarantined"))) throw new Refusal("conflict", "That hash is not in quarantine")
  },
  async delete(server, sha256) {
    if (!(await removeFile(server.store, sha256))) throw noSuchFile()
    await nudge(server)
  },
  async pin({ store }, sha256) {
    if (!(await setPinned(store, sha256, true))) throw noSuchFile()
  },
  async unpin({ store }, sha256) {
    if (!(await setPinned(store, sha256, false))) throw noSuchFile()
  },
  scrub: async (server, sha256) => requestScrub(server, await storedBlob(server, sha256)),
}

/** Gives the hashes that were reported. A trusted key's report quarantines, unless an admin has dismissed it before. */
export async function fileReport(server: Server, report: Report): Promise<string[]> {
  const { store, settings } = server
  const recorded = await recordReport(store, report)
  const account = await loadAccount(store, report.reporter)
  if (isAdmin(settings, report.reporter) || (account.trusted && account.standing !== "banned")) {
    for (const { sha256 } of recorded.filter(({ open }) => open)) {
      const act = { actor: report.reporter, action: `trusted report ${sha256}`, details: report.details }
      await audited(server, act, () => takeDown(store, sha256, "quarantined", "Reported by a trusted key"))
    }
  }
  return recorded.map(({ sha256 }) => sha256)
}

/** A quarantine leaves the reports open, as it decides nothing. A dismissal ends one. */
export async function judge(
  server: Server,
  sha256: string,
  verdict: Verdict,
  reason: string | undefined,
): Promise<void> {
  if (verdict === "dismiss") await lift(server.store, sha256, "quarantined")
  else if (verdict !== "delete" || (await loadBlob(server.store, sha256)))
    await FILE_ACTIONS[verdict](server, sha256, reason)
  if (verdict !== "quarantine") await closeReports(server.store, sha256, verdict === "dismiss" ? "dismissed" : "upheld")
}

async function storedBlob({ store }: Server, sha256: string): Promise<StoredBlob> {
  const blob = await loadBlob(store, sha256)
  if (!blob) throw noSuchFile()
  return blob
}

function noSuchFile(): Refusal {
  return new Refusal("not-found", "This server has no file with that hash")
}
