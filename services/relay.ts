import type { ImportResult } from "../protocol/relay/api.ts"
import type { Filter } from "../protocol/relay/filter.ts"
import { remoteStub } from "./rpc.ts"
import type { Server } from "./server.ts"

/** How the Worker tells the relay who is connecting, as the JSON of a `Caller`. */
export const CALLER_HEADER = "X-Caller"

export interface Caller {
  /** Its address, or its /64. */
  subscriber: string
  /** The names under which it may know this relay. */
  hosts: string[]
}

export type ListName = "banned-events" | "allowed-kinds" | "disallowed-kinds" | "blocked-addresses" | "profile"

export interface ListEntry {
  item: string
  note: string
}

export interface RelayState {
  nips: number[]
  /** The name, description and icon that the operator has set. */
  profile: Record<string, string>
  size: number
}

export interface ExportPage {
  text: string
  next?: number
}

/** The `Relay` Durable Object. */
export interface RelayHost {
  fetch(request: Request): Promise<Response>
  state(): Promise<RelayState>
  /** Whether a member's current follow list names the key. */
  isFriend(pubkey: string): Promise<boolean>
  standingsChanged(): Promise<void>
  /** Has it look for matches promptly from now on, and gives the number of its latest arrival. */
  startRules(): Promise<number>
  list(list: ListName): Promise<ListEntry[]>
  /** With no note, takes the item off the list. */
  setListed(list: ListName, item: string, note: string | undefined): Promise<void>
  exportPage(cursor: number, filter: Filter): Promise<ExportPage>
  importLines(text: string, hosts: string[]): Promise<ImportResult>
}

export function relayOf({ env }: Server): RelayHost {
  return remoteStub("relay", env.RELAY.getByName("relay"))
}
