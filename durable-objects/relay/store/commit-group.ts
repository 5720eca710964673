import { pause } from "./rows.ts"

/**
 * The runtime commits all that one turn writes together, and a commit costs more than a signature check. So writers
 * wait here for those whose messages have already arrived, and all go on in the same turn.
 */
export class CommitGroup {
  #next: Promise<void> | undefined

  join(): Promise<void> {
    this.#next ??= pause().finally(() => {
      this.#next = undefined
    })
    return this.#next
  }
}
