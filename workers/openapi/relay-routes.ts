import * as z from "zod"
import { ImportResult } from "../../protocol/relay/api.ts"
import type { Routes } from "./route.ts"

const JSONL = "application/jsonl"

export function relayRoutes(): Routes {
  const outcome = z.object({ result: z.unknown(), error: z.string().optional() })
  const call = { body: "application/nostr+json+rpc", errors: [404] }
  const query = z.object({ cursor: z.int(), filter: z.string().describe("A NIP-01 filter, as JSON") }).partial()
  const home = "The relay's WebSocket, NIP-11 for Accept: application/nostr+json, or else the home page"
  return {
    "GET /": [home, "none", { 101: null, 200: "*/*" }, { errors: [403, 429] }],
    "POST /": ["Manage the relay, as an admin (NIP-86)", "user", outcome, call],
    "GET /api/admin/relay/events": ["Export a page of events; X-Next is the next cursor", "admin", JSONL, { query }],
    "POST /api/admin/relay/events": ["Import events", "admin", ImportResult, { body: JSONL, errors: [413] }],
  }
}
