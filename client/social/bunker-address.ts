import { NIP05_REGEX } from "nostr-tools/nip05"
import type { BunkerPointer } from "nostr-tools/nip46"
import { parsePubkey } from "../../protocol/pubkey.ts"
import { serverUrl } from "../address.ts"
import { parseJson, SeedheadError } from "../errors.ts"
import { relaysAmong } from "./input.ts"

const LOOKUP_TIMEOUT = 10_000

/**
 * The parser in nostr-tools gives null for every fault, and refuses secrets with characters such as `+`. No error
 * quotes a URI, as it holds a secret.
 */
export async function findBunker(address: string): Promise<BunkerPointer> {
  const text = String(address).trim()
  const uri = /^bunker:\/\/([^/?]*)\/?(?:\?(.*))?$/i.exec(text)
  if (!uri) return lookUp(text.toLowerCase())
  const pubkey = parsePubkey(uri[1] ?? "")
  if (!pubkey) throw new SeedheadError("malformed", "Expected a public key after bunker://")
  // A secret in base64 is often written with its plus signs as they are.
  const query = new URLSearchParams(uri[2]?.replaceAll("+", "%2B"))
  const relays = relaysAmong(query.getAll("relay"))
  if (relays.length === 0) throw new SeedheadError("malformed", "The bunker:// URI names no ws(s) relay")
  return { pubkey, relays, secret: query.get("secret") }
}

async function lookUp(text: string): Promise<BunkerPointer> {
  const [, port = ""] = /(:\d+)$/.exec(text) ?? []
  const [, name = "_", domain] = NIP05_REGEX.exec(text.slice(0, text.length - port.length)) ?? []
  if (!domain) throw new SeedheadError("malformed", "Expected a bunker:// URI, or a name such as you@example.com")
  const url = `${serverUrl(domain + port)}/.well-known/nostr.json?name=${encodeURIComponent(name)}`
  // NIP-05 forbids following redirects.
  const body = await fetch(url, { redirect: "error", signal: AbortSignal.timeout(LOOKUP_TIMEOUT) })
    .then((reply) => reply.text())
    .catch((cause) => {
      throw new SeedheadError("network", `Could not ask ${domain} about ${name}`, { cause })
    })
  const { names, nip46 } = Object(parseJson(body))
  const pubkey = parsePubkey(String(names?.[name]))
  if (!pubkey) throw new SeedheadError("not-found", `${domain} does not know the name ${name}`)
  const relays = relaysAmong(nip46?.[pubkey] ?? nip46?.relays)
  if (relays.length === 0) throw new SeedheadError("not-found", `${text} names no remote signer; use a bunker:// URI`)
  return { pubkey, relays, secret: null }
}
