import * as z from "zod"
import { Announcement, AnnounceRequest, UnsignedEvents } from "../../protocol/announcement/api.ts"
import { FormCookies, FormUpload, NostrCheck } from "../../protocol/astroport.ts"
import { Visibility } from "../../protocol/blossom.ts"
import { Pubkey } from "../../protocol/fields.ts"
import { CookieJar, Feed, FeedDetail, FeedRequest } from "../../protocol/imports/api.ts"
import { BYTES, DONE, Form, OF_BYTES, type Route, type Routes } from "./route.ts"

export function announcementRoutes(): Routes {
  const path = "/api/users/me/files/{blob}/announce"
  return {
    [`POST ${path}`]: [
      "Announce a public file, or get the events to sign",
      "user",
      { 200: UnsignedEvents, 202: Announcement },
      { body: AnnounceRequest, errors: [403, 409] },
    ],
    [`GET ${path}`]: ["See what each relay has said", "user", Announcement],
    [`DELETE ${path}`]: ["Withdraw an announcement", "user", DONE],
  }
}

export function importRoutes(): Routes {
  const [feeds, cookies] = ["/api/users/me/imports", "/api/users/me/cookies"]
  const storeJar: Route = [
    "Store a Netscape cookie file of one site",
    "user",
    CookieJar,
    { body: "*/*", errors: [403, 409, 413] },
  ]
  return {
    [`GET ${feeds}`]: ["List your feeds", "user", z.object({ imports: z.array(Feed) })],
    [`POST ${feeds}`]: ["Register a feed", "user", { 201: Feed }, { body: FeedRequest, errors: [403, 409] }],
    [`GET ${feeds}/{id}`]: ["Describe a feed and its items", "user", FeedDetail],
    [`POST ${feeds}/{id}/run`]: ["Read a feed now", "user", { 202: Feed }, { errors: [403] }],
    [`DELETE ${feeds}/{id}`]: ["Forget a feed, and keep its files", "user", DONE],
    [`GET ${cookies}`]: ["List the domains that you have cookies for", "user", z.object({ jars: z.array(CookieJar) })],
    [`PUT ${cookies}`]: storeJar,
    [`POST ${cookies}`]: storeJar,
    [`DELETE ${cookies}/{domain}`]: ["Remove a domain's cookies", "user", DONE],
  }
}

export function astroportRoutes(): Routes {
  const body = new Form(z.object({ file: z.file(), npub: Pubkey.optional() }))
  const form = { headers: z.object({ "X-Visibility": Visibility.optional() }), body, errors: [403, 409, 413, 415] }
  const query = z.object({ npub: Pubkey })
  return {
    "POST /api/fileupload": ["Store a form's file, or its cookies", "user", z.union([FormUpload, FormCookies]), form],
    "GET /api/test-nostr": ["Ask whether this request is signed by a key", "reader", NostrCheck, { query }],
    "GET /ipfs/{cid}": ["Get a blob by its CID", "reader", BYTES, OF_BYTES],
    "GET /ipfs/{cid}/{name}": ["Get a blob by its CID, under any name", "reader", BYTES, OF_BYTES],
  }
}
