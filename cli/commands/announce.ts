import { Command, Option } from "commander"
import { type Announcement, parseReference } from "../../client/index.ts"
import { announceAsUser } from "../announcing/as-user.ts"
import { announcementText, followAnnouncement, reportRelays } from "../announcing/results.ts"
import { checkWords, type WordFlags, withWords, wordsOf } from "../announcing/words.ts"
import { itemsIn, parseRelay, type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { forEachInput, type Result } from "../output.ts"

interface SendOptions extends ServerOptions, WordFlags {
  wait: boolean
  sign?: boolean
  relay?: string[]
}

const BLOBS = "SHA-256s of your files, or URLs that hold them"

function addRelays(text: string, others: string[] = []): string[] {
  return [...others, ...itemsIn(text).map(parseRelay)]
}

function resultOf(sha256: string, announcement: Announcement): Result {
  return { data: { sha256, ...announcement }, text: `${sha256}\n${announcementText(announcement)}` }
}

async function run(inputs: string[], options: SendOptions): Promise<void> {
  if (options.relay && !options.sign)
    throw new Error("--relay needs --sign; what the server signs goes to the relays that its operator has set")
  checkWords(options, new Set(inputs).size)
  const client = signingClientFor(options)
  await client.signIn()
  await forEachInput(inputs, { ...options, limit: 4 }, async (input) => {
    const { sha256 } = parseReference(input)
    const words = wordsOf(options, options.title ?? (await client.info(sha256)).name)
    if (!options.sign) {
      const queued = await client.announce(sha256, words)
      if (!options.wait) return resultOf(sha256, queued)
    }
    const announcement = options.sign
      ? await announceAsUser(client, { sha256, input, words, relays: options.relay ?? [] })
      : await followAnnouncement(client, sha256, input)
    reportRelays(input, announcement)
    return resultOf(sha256, announcement)
  })
}

const send = withWords(withServer(new Command("send")))
  .description("announce public files, and print what each relay said; the word `send` may be left out")
  .argument("<blobs...>", BLOBS)
  .option("--no-wait", "leave it to the server, without waiting for the relays")
  .addOption(new Option("--sign", "sign the events with your key, in place of the server's").conflicts("wait"))
  .option("--relay <url>", "with --sign, a relay to send to besides the server's own; repeatable", addRelays)
  .action(run)

const show = withServer(new Command("show"))
  .description("print what each relay has said to the server's announcements")
  .argument("<blobs...>", BLOBS)
  .action(async (inputs: string[], options: ServerOptions): Promise<void> => {
    const client = signingClientFor(options)
    await forEachInput(inputs, { ...options, limit: 4 }, async (input) => {
      const { sha256 } = parseReference(input)
      return resultOf(sha256, await client.announcement(sha256))
    })
  })

const withdraw = withServer(new Command("withdraw"))
  .description("have the server publish a deletion of the events that it signed")
  .argument("<blobs...>", BLOBS)
  .action(async (inputs: string[], options: ServerOptions): Promise<void> => {
    const client = signingClientFor(options)
    await forEachInput(inputs, { ...options, limit: 4 }, async (input) => {
      const { sha256 } = parseReference(input)
      await client.withdraw(sha256)
      return { data: { sha256, withdrawn: true }, text: `Withdrew ${sha256}` }
    })
  })

export const announce = new Command("announce")
  .description("publish Nostr events about your files, follow them and withdraw them")
  .addCommand(send, { isDefault: true })
  .addCommand(show)
  .addCommand(withdraw)
