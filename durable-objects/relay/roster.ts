import { Rejection } from "../../protocol/relay/rejection.ts"
import type { Server } from "../../services/server.ts"
import { listStandings } from "../../storage/accounts.ts"
import { logFailure } from "../../storage/log.ts"
import { ROW_LIFETIME_MS } from "../../storage/store.ts"

export interface Standings {
  members: Set<string>
  banned: Set<string>
}

/** The catalogue's members and bans, held whole so that no write waits on D1. */
export class Roster {
  readonly #server: Server
  #last: Standings | undefined
  #current: Promise<Standings> | undefined
  #expires = 0

  constructor(server: Server) {
    this.#server = server
  }

  get(): Promise<Standings> {
    if (!this.#current || Date.now() > this.#expires) {
      this.#expires = Date.now() + ROW_LIFETIME_MS
      this.#current = this.#load()
    }
    return this.#current
  }

  forget(): void {
    this.#current = undefined
  }

  async #load(): Promise<Standings> {
    try {
      const rows = await listStandings(this.#server.store)
      const keysOf = (standing: string): string[] =>
        rows.flatMap((row) => (row.standing === standing ? row.pubkey : []))
      const members = new Set([...keysOf("member"), ...this.#server.settings.ADMIN_PUBKEYS])
      this.#last = { members, banned: new Set(keysOf("banned")) }
    } catch (error) {
      logFailure("roster-not-refreshed", error)
      this.#expires = Date.now() + 1000
    }
    if (!this.#last) throw new Rejection("error", "the member list is unavailable; try again shortly")
    return this.#last
  }
}
