import { createInterface } from "node:readline/promises"
import { domainToASCII } from "node:url"
import { Command, InvalidArgumentError } from "commander"
import { parsePubkey } from "../../protocol/pubkey.ts"
import { type DeployOptions, deployServer } from "../deploy/deploy.ts"
import { installedWrangler } from "../deploy/wrangler.ts"
import { findingText } from "../doctor/finding.ts"
import { parseKey } from "../options.ts"
import { printable, warn } from "../output.ts"
import { PACKAGE_ROOT } from "../runtime/package-root.ts"

function parseName(text: string): string {
  // A bucket's name needs three characters, and a queue's suffix must still fit in 63.
  if (/^[a-z][a-z0-9-]{1,38}[a-z0-9]$/.test(text)) return text
  throw new InvalidArgumentError("Expected 3 to 40 lowercase letters, digits and inner dashes, starting with a letter.")
}

function addDomain(text: string, others: string[] = []): string[] {
  const host = text.trim().replace(/^https:\/\/|\/$/gi, "")
  const domain = /[/?#\\]/.test(host) ? "" : domainToASCII(host)
  if (/^([a-z0-9-]+\.)+[a-z][a-z0-9-]+$/.test(domain)) return [...new Set([...others, domain])]
  throw new InvalidArgumentError("Expected a host name, such as media.example.com.")
}

function addAdmins(text: string, others: string[] = []): string[] {
  return [...others, ...text.split(",").map(parseKey)]
}

async function askAdmin(): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stdout })
  try {
    for (;;) {
      const pubkey = parsePubkey(await terminal.question("The admin's public key (npub): "))
      if (pubkey) return pubkey
      warn("That is not a public key. Your Nostr client shows yours; it starts with npub1")
    }
  } finally {
    terminal.close()
  }
}

function say(line: string): void {
  console.log(printable(line))
}

export const deploy = new Command("deploy")
  .description("put the server on your Cloudflare account, or upgrade it; safe to run again")
  .option("--admin <npub>", "add an admin; repeatable", addAdmins)
  .option("--name <name>", "name of the Worker and its storage, in place of the one in wrangler.toml", parseName)
  .option(
    "--domain <host>",
    "serve on this name of one of your zones, taking over its DNS record; repeatable",
    addDomain,
  )
  .option("--no-transcoder", "leave out the container, so that Docker is not needed")
  .option("-n, --dry-run", "check the build and list what a deploy uses, with no account")
  .action(async (options: DeployOptions): Promise<void> => {
    // Through `exit`, so that the temporary folder goes too.
    process.once("SIGINT", () => process.exit(130))
    const outcome = await deployServer(options, {
      root: PACKAGE_ROOT,
      wrangler: installedWrangler,
      askAdmin: process.stdin.isTTY && process.stdout.isTTY ? askAdmin : undefined,
      say,
      patience: 120_000,
    })
    if (!outcome) return
    const { addresses, findings } = outcome
    for (const finding of findings) say(findingText(finding))
    if (findings.some(({ status }) => status === "fail")) {
      throw new Error(`Deployed, but not working yet; check again with \`seedhead doctor ${addresses[0]}\``)
    }
    say(`\nSeedhead is serving at ${addresses.join(" and ")}\nAdd it as a media server in your Nostr client.`)
  })
