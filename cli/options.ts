import { statSync } from "node:fs"
import { type Command, InvalidArgumentError, Option } from "commander"
import { serverUrl } from "../client/address.ts"
import { Seedhead, type Signer, secretKeySigner } from "../client/index.ts"
import { parsePubkey } from "../protocol/pubkey.ts"
import { messageOf } from "../protocol/refusal.ts"
import { parseRelayUrl } from "../protocol/relay/url.ts"
import { warnOfRetry } from "./output.ts"

export interface ServerOptions {
  server: string
  json?: boolean
}

const DEFAULT_SERVER = "http://127.0.0.1:8787"

export function parseServer(text: string): string {
  try {
    return serverUrl(text)
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`)
  }
}

export function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError("Expected a number from 0 to 65535.")
  return Number(text)
}

export function parseRelay(text: string): string {
  const url = parseRelayUrl(text)
  if (!url) throw new InvalidArgumentError("Expected a relay, such as wss://relay.example.com.")
  return url
}

export function parseCount(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > 64) {
    throw new InvalidArgumentError("Expected a number from 1 to 64.")
  }
  return Number(text)
}

/** The items of a flag that takes a list. An empty one is refused, as it is most often a variable that was not set. */
export function itemsIn(text: string): string[] {
  const items = text.split(",").flatMap((item) => item.trim() || [])
  if (items.length === 0) throw new InvalidArgumentError("Expected at least one value.")
  return items
}

export function addItems(text: string, others: string[] = []): string[] {
  return [...others, ...itemsIn(text)]
}

export function addKinds(text: string, others: number[] = []): number[] {
  const items = itemsIn(text)
  if (items.every((item) => /^\d{1,5}$/.test(item))) return [...others, ...items.map(Number)]
  throw new InvalidArgumentError("Expected the numbers of kinds, such as 21,22.")
}

/** Fails with an error of its own, because commander's would print a secret key that was pasted by mistake. */
export function parseKey(text: string): string {
  const pubkey = parsePubkey(text)
  if (!pubkey) throw new Error("Expected a public key, as hex or npub")
  return pubkey
}

/** Whether an `--output` is a folder to put the inputs in, and not the file for a single one. */
export function namesFolder(output: string, inputs: string[]): boolean {
  return inputs.length > 1 || /[/\\]$/.test(output) || !!statSync(output, { throwIfNoEntry: false })?.isDirectory()
}

/** Adds `--server` and `--json`. */
export function withServer(command: Command): Command {
  const server = new Option("--server <url>", "the Blossom server, as a URL or a host name")
    .env("SEEDHEAD_SERVER")
    .default(DEFAULT_SERVER)
    .argParser((text) => (text === "" && process.env.SEEDHEAD_SERVER === "" ? DEFAULT_SERVER : parseServer(text)))
  return command.addOption(server).option("--json", "print JSON, one line for each result")
}

/** A client that signs with NOSTR_SECRET_KEY, where that is set. */
export function clientFor({ server }: Pick<ServerOptions, "server">): Seedhead {
  return new Seedhead({ server, signer: signerInEnvironment(), onRetry: warnOfRetry })
}

/** As `clientFor`, for a command that cannot work without a key. */
export function signingClientFor(options: Pick<ServerOptions, "server">): Seedhead {
  const client = clientFor(options)
  if (!client.signer) throw new Error("Set NOSTR_SECRET_KEY to your key, as hex or nsec; `seedhead keygen` makes one")
  return client
}

function signerInEnvironment(): Signer | undefined {
  const key = process.env.NOSTR_SECRET_KEY?.trim()
  try {
    return key ? secretKeySigner(key) : undefined
  } catch (error) {
    throw new Error(`NOSTR_SECRET_KEY: ${messageOf(error)}`)
  }
}
