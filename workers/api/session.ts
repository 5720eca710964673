import { Hono } from "hono"
import type { Session } from "../../protocol/api.ts"
import { DAY, unixNow } from "../../protocol/quantities.ts"
import { seal } from "../../services/secret.ts"
import { noteActivity } from "../../storage/accounts.ts"
import { type App, serverOf } from "../http/context.ts"
import { requireSigner } from "../http/identity.ts"

/** One signature for a day of requests. It takes a signature, so that a session cannot renew itself. */
export const session = new Hono<App>().post("/session", async (c) => {
  const pubkey = await requireSigner(c)
  await noteActivity(serverOf(c).store, pubkey)
  const expires = unixNow() + DAY
  return c.json<Session>({ token: seal(serverOf(c).settings, "session", pubkey, expires), pubkey, expires })
})
