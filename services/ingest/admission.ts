import { formatSize, MiB } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { type Account, loadAccount } from "../../storage/accounts.ts"
import { holdingsAmong } from "../../storage/holdings.ts"
import { MAX_UNSIZED_OBJECT } from "../../storage/object-writer.ts"
import { reservedBesides } from "../../storage/quota.ts"
import { allTakenDown } from "../../storage/takedowns.ts"
import { accessRefusal } from "../access.ts"
import type { Server } from "../server.ts"
import type { Ownership } from "./commit.ts"

/** Up to this size, storing a blob that the commit then refuses costs less than asking the database first. */
const CHEAP_TO_STORE = MiB

interface Application extends Pick<Ownership, "owner" | "derivation"> {
  size: number | undefined
  /** The hashes that the bytes may have; any, when left out. */
  hashes: string[] | undefined
}

/** How many bytes may be read, and what to say if more come. */
export interface Allowance {
  bytes: number
  exceeded(): Refusal
}

/** Refuses what is sure to be refused, before any of it is read. The commit has the last word. */
export async function admit(server: Server, application: Application, { recent = false } = {}): Promise<Allowance> {
  const { settings, store } = server
  const { owner, size, hashes } = application
  const maxSize = size === undefined ? Math.min(settings.MAX_BLOB_SIZE, MAX_UNSIZED_OBJECT) : settings.MAX_BLOB_SIZE
  const tooLarge = (): Refusal => new Refusal("too-large", `A blob can be at most ${formatSize(maxSize)}`)
  if ((size ?? 0) > maxSize) throw tooLarge()
  if (application.derivation) return { bytes: maxSize, exceeded: tooLarge }

  const remembered = recent && size !== undefined && size <= CHEAP_TO_STORE && store.accounts.peek(owner)
  if (remembered && !(await accessRefusal(server, owner, remembered)) && size <= roomOf(server, remembered)) {
    return { bytes: size, exceeded: tooLarge }
  }

  const account = await loadAccount(store, owner)
  const refusal = await accessRefusal(server, owner, account)
  if (refusal) throw refusal
  if (hashes) await refuseTakenDown(server, hashes)
  let room = roomOf(server, account)
  if (hashes && (size ?? maxSize) > room) {
    // Sending a blob again takes no more room, and an upload may use the room that was set aside for it.
    const held = (await holdingsAmong(store, owner, hashes)).map((holding) => holding.size)
    const reserved = account.reserved && (await reservedBesides(store, owner, hashes))
    room = Math.max(roomOf(server, { ...account, reserved }), ...held)
  }
  if ((size ?? 0) > room) throw overQuota(server, account)
  return room < maxSize
    ? { bytes: room, exceeded: () => overQuota(server, account) }
    : { bytes: maxSize, exceeded: tooLarge }
}

export async function refuseTakenDown({ store }: Server, hashes: string[]): Promise<void> {
  if (await allTakenDown(store, hashes)) throw new Refusal("forbidden", "The operator has taken this file down")
}

export function quotaOf({ settings }: Server, account: Pick<Account, "quota">): number {
  return account.quota ?? settings.USER_QUOTA
}

function roomOf(server: Server, account: Account): number {
  return Math.max(0, quotaOf(server, account) - account.used - account.reserved)
}

function overQuota(server: Server, account: Account): Refusal {
  const [room, quota] = [roomOf(server, account), quotaOf(server, account)].map(formatSize)
  const freeing = account.used > 0 ? "delete something, or ask the operator for more" : "ask the operator for more"
  const advice = account.reserved > 0 ? "delete something, or cancel an open upload" : freeing
  return new Refusal("over-quota", `This does not fit your quota: ${room} of ${quota} is free; ${advice}`)
}
