import { Hono } from "hono"
import { type Feed, type FeedDetail, FeedRequest, IMPORT_LIMITS } from "../../protocol/imports/api.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { requireAccess } from "../../services/access.ts"
import { storeJar } from "../../services/imports/cookie-jars.ts"
import { checkFeeds } from "../../services/imports/feeds.ts"
import { checkAddress } from "../../services/outbound.ts"
import { listJars, removeJar, sealedJar } from "../../storage/cookie-jars.ts"
import { addFeed, forgetTries, listFeeds, listItems, removeFeed } from "../../storage/feeds.ts"
import { type App, type Ctx, serverOf } from "../http/context.ts"
import { requireUser } from "../http/identity.ts"
import { readJson, readSmallBody } from "../http/input.ts"

export const imports = new Hono<App>()
  .basePath("/users/me")
  .get("/imports", async (c) => c.json({ imports: await listFeeds(serverOf(c).store, await requireUser(c)) }))
  .post("/imports", async (c) => {
    const [server, owner] = [serverOf(c), await requireUser(c)]
    const { url, visibility = null, backlog } = await readJson(c, FeedRequest)
    await requireAccess(server, owner)
    const id = await addFeed(server.store, {
      owner,
      url: checkAddress(server, url).href,
      visibility,
      backlog: backlog ? 1 : 0,
    })
    if (!id) throw new Refusal("conflict", `A key has at most ${IMPORT_LIMITS.feeds} feeds; delete one first`)
    await checkFeeds(server, [id], unixNow())
    return c.json(await feedOf(c, owner, id), 201)
  })
  .get("/imports/:id", async (c) => {
    const feed = await feedOf(c, await requireUser(c), c.req.param("id"))
    return c.json<FeedDetail>({ ...feed, items: await listItems(serverOf(c).store, feed.id) })
  })
  .post("/imports/:id/run", async (c) => {
    const owner = await requireUser(c)
    const feed = await feedOf(c, owner, c.req.param("id"))
    await requireAccess(serverOf(c), owner)
    await forgetTries(serverOf(c).store, feed.id)
    await checkFeeds(serverOf(c), [feed.id], unixNow())
    return c.json<Feed>({ ...feed, checking: true }, 202)
  })
  .delete("/imports/:id", async (c) => {
    await removeFeed(serverOf(c).store, (await feedOf(c, await requireUser(c), c.req.param("id"))).id)
    return c.body(null, 204)
  })
  .get("/cookies", async (c) => c.json({ jars: await listJars(serverOf(c).store, await requireUser(c)) }))
  .on(["PUT", "POST"], "/cookies", async (c) => {
    const owner = await requireUser(c, IMPORT_LIMITS.jarSize)
    return c.json(await storeJar(serverOf(c), owner, await readSmallBody(c, IMPORT_LIMITS.jarSize)))
  })
  .delete("/cookies/:domain", async (c) => {
    const [{ store }, owner, domain] = [serverOf(c), await requireUser(c), c.req.param("domain").toLowerCase()]
    if (!(await sealedJar(store, owner, domain))) throw new Refusal("not-found", "You have no cookies for that domain")
    await removeJar(store, owner, domain)
    return c.body(null, 204)
  })

async function feedOf(c: Ctx, owner: string, id: string): Promise<Feed> {
  const [feed] = await listFeeds(serverOf(c).store, owner, id)
  if (!feed) throw new Refusal("not-found", "You have no feed with that id")
  return feed
}
