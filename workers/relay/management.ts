import type { MiddlewareHandler } from "hono"
import ipaddr from "ipaddr.js"
import * as z from "zod"
import { HttpUrl, Pubkey, parsedText, Sha256, validate } from "../../protocol/fields.ts"
import { essenceOf } from "../../protocol/media-type.ts"
import { REFUSAL_STATUS, Refusal } from "../../protocol/refusal.ts"
import { unauthorized } from "../../protocol/token.ts"
import { changeUser, isAdmin } from "../../services/access.ts"
import { audited } from "../../services/audit.ts"
import { type ListName, relayOf } from "../../services/relay.ts"
import type { Server } from "../../services/server.ts"
import { type Account, listStandings, loadAccount } from "../../storage/accounts.ts"
import { type App, serverOf } from "../http/context.ts"
import { requireUser } from "../http/identity.ts"
import { readJson } from "../http/input.ts"

type Method = (server: Server, params: unknown[]) => Promise<unknown>

const Call = z.object({ method: z.string(), params: z.array(z.unknown()).nullish() })
const Text = z.string().max(2000)
const Kind = z.int().min(0).max(65_535).transform(String)
const Address = parsedText((text) => (ipaddr.isValid(text) ? text : undefined), "an IP address")

function grant(standing: Account["standing"]): Method {
  return async (server, [key, reason]) => {
    const pubkey = validate(Pubkey, key, "pubkey")
    await changeUser(server, pubkey, { standing, reason: validate(Text.nullish(), reason, "reason") ?? null })
  }
}

function withdraw(standing: Account["standing"]): Method {
  return async (server, [key]) => {
    const account = await loadAccount(server.store, validate(Pubkey, key, "pubkey"))
    if (account.standing === standing) await grant("guest")(server, [key])
  }
}

function keysWith(standing: Account["standing"]): Method {
  return async ({ store }) =>
    (await listStandings(store))
      .filter((row) => row.standing === standing)
      .map(({ pubkey, reason }) => ({ pubkey, reason: reason ?? "" }))
}

function move(schema: z.ZodType<string>, { on, off }: { on?: ListName; off?: ListName }): Method {
  return async (server, [value, reason]) => {
    const item = validate(schema, value, "params")
    if (on) await relayOf(server).setListed(on, item, validate(Text.nullish(), reason, "reason") ?? "")
    if (off) await relayOf(server).setListed(off, item, undefined)
  }
}

function listing(list: ListName, entry: (item: string, reason: string) => unknown): Method {
  return async (server) => (await relayOf(server).list(list)).map(({ item, note }) => entry(item, note))
}

function change(field: string, schema: z.ZodType<string>): Method {
  return (server, [value]) => relayOf(server).setListed("profile", field, validate(schema, value, field))
}

/** Allowing a kind that was disallowed only undoes that; it does not start a list that shuts out all others. */
const allowKind: Method = async (server, params) => {
  const disallowed = await relayOf(server).list("disallowed-kinds")
  const undoing = disallowed.some(({ item }) => item === String(params[0]))
  return move(Kind, undoing ? { off: "disallowed-kinds" } : { on: "allowed-kinds" })(server, params)
}

const METHODS: Record<string, Method> = {
  supportedmethods: async () => Object.keys(METHODS).slice(1),
  banpubkey: grant("banned"),
  unbanpubkey: withdraw("banned"),
  listbannedpubkeys: keysWith("banned"),
  allowpubkey: grant("member"),
  unallowpubkey: withdraw("member"),
  listallowedpubkeys: keysWith("member"),
  banevent: move(Sha256, { on: "banned-events" }),
  allowevent: move(Sha256, { off: "banned-events" }),
  listbannedevents: listing("banned-events", (id, reason) => ({ id, reason })),
  allowkind: allowKind,
  disallowkind: move(Kind, { on: "disallowed-kinds", off: "allowed-kinds" }),
  listallowedkinds: listing("allowed-kinds", Number),
  listdisallowedkinds: listing("disallowed-kinds", Number),
  blockip: move(Address, { on: "blocked-addresses" }),
  unblockip: move(Address, { off: "blocked-addresses" }),
  listblockedips: listing("blocked-addresses", (ip, reason) => ({ ip, reason })),
  changerelayname: change("name", Text),
  changerelaydescription: change("description", Text),
  changerelayicon: change("icon", HttpUrl),
}

/** NIP-86. */
export const management: MiddlewareHandler<App> = async (c, next) => {
  if (essenceOf(c.req.header("Content-Type") ?? "") !== "application/nostr+json+rpc") return next()
  const server = serverOf(c)
  const actor = await requireUser(c)
  if (!isAdmin(server.settings, actor)) throw unauthorized("Only an admin may manage the relay")
  try {
    const { method, params } = await readJson(c, Call)
    const run = Object.hasOwn(METHODS, method) ? METHODS[method] : undefined
    if (!run) throw new Refusal("malformed", "This method is not supported; ask for supportedmethods")
    const perform = (): Promise<unknown> => run(server, params ?? [])
    const act = { actor, action: `NIP-86 ${method}`, details: JSON.stringify(params ?? []) }
    const result = await (/^(list|supported)/.test(method) ? perform() : audited(server, act, perform))
    return c.json({ result: result ?? true })
  } catch (error) {
    if (!(error instanceof Refusal) || REFUSAL_STATUS[error.code] >= 500) throw error
    return c.json({ result: null, error: error.message })
  }
}
