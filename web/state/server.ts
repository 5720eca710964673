import { Seedhead } from "../../client/index.ts"
import type { About } from "../../protocol/about.ts"

/** For what needs no key. A page shows a failure at once, with a way to try again, in place of waiting through retries. */
export const visitor = new Seedhead({ server: location.origin, retryFor: 3000 })

let known: Promise<About> | undefined

export function aboutServer(): Promise<About> {
  known ??= visitor.about().catch((error) => {
    known = undefined
    throw error
  })
  return known
}
