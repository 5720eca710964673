import { Command, Option } from "commander"
import { type Feed, SeedheadImports } from "../../client/index.ts"
import { FeedRequest } from "../../protocol/imports/api.ts"
import { type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { forEachInput, print, type Result, warn } from "../output.ts"
import { poll } from "../poll.ts"
import { type Columns, formatTime, printRows, tableOf } from "../table.ts"

interface RunOptions extends ServerOptions {
  wait?: boolean
}

interface AddOptions extends RunOptions {
  private?: boolean
  public?: boolean
  backlog: boolean
}

const FEED = "an id, as `imports ls` gives it, or the feed's URL"
const WAIT = "wait until the feed is read and its items are fetched"

const COLUMNS: Columns<Feed> = {
  ID: ({ id }) => id,
  READ: ({ checking, checked }) => (checking ? "now" : formatTime(checked)),
  IMPORTED: ({ imported }) => imported,
  PENDING: ({ pending }) => pending,
  FAILED: ({ failed }) => failed,
  VISIBILITY: ({ visibility }) => visibility,
  URL: ({ url }) => url,
  TITLE: ({ title }) => title,
  ERROR: ({ error }) => error,
}

async function importsFor(options: ServerOptions): Promise<SeedheadImports> {
  const client = signingClientFor(options)
  await client.signIn()
  return new SeedheadImports(client)
}

async function idOf(imports: SeedheadImports, input: string): Promise<string> {
  const { data } = FeedRequest.safeParse({ url: input })
  if (!data) return input.trim()
  const feed = (await imports.feeds()).find(({ url }) => url === new URL(data.url).href)
  if (!feed) throw new Error("You have no feed with that URL")
  return feed.id
}

async function reading(imports: SeedheadImports, input: string, queued: Feed, { wait }: RunOptions): Promise<Result> {
  if (!wait) return { data: queued, text: `${queued.id}  ${queued.url}` }
  const feed = await poll(
    () => imports.feed(queued.id),
    ({ checking, pending }) => !checking && pending === 0,
    () => warn(`${input}: waiting for the server to fetch it`),
  )
  const faults = feed.items.flatMap(({ title, error }) => (error ? `${title ?? "An item"}: ${error}` : []))
  for (const fault of feed.error ? [feed.error] : faults) {
    warn(`${input}: ${fault}`)
    process.exitCode = 1
  }
  const { id, url, imported, failed } = feed
  return { data: feed, text: `${id}  ${url}  ${imported} imported, ${failed} failed` }
}

const ls = withServer(new Command("ls"))
  .description("list your feeds; the word `ls` may be left out")
  .action(async (options: ServerOptions): Promise<void> => {
    await printRows(options, await (await importsFor(options)).feeds(), COLUMNS)
  })

const add = withServer(new Command("add"))
  .description("register RSS, Atom, JSON or podcast feeds, whose enclosures then land in your files each day")
  .argument("<urls...>", "the feeds")
  .option("--private", "keep all of it private; by default only what is fetched with cookies is")
  .addOption(new Option("--public", "make all of it public").conflicts("private"))
  .option("--no-backlog", "pass over what the feed holds today")
  .option("--wait", WAIT)
  .action(async (urls: string[], options: AddOptions): Promise<void> => {
    const imports = await importsFor(options)
    const visibility = options.private ? "private" : options.public ? "public" : undefined
    await forEachInput(urls, { ...options, limit: 4 }, async (url) =>
      reading(imports, url, await imports.addFeed({ url, visibility, backlog: options.backlog }), options),
    )
  })

const show = withServer(new Command("show"))
  .description("print a feed, and what became of each item")
  .argument("<feed>", FEED)
  .action(async (input: string, options: ServerOptions): Promise<void> => {
    const imports = await importsFor(options)
    const feed = await imports.feed(await idOf(imports, input))
    const items = tableOf(feed.items, {
      STATE: ({ state }) => state,
      SHA256: ({ sha256 }) => sha256,
      TITLE: ({ title }) => title,
      ERROR: ({ error }) => error,
    })
    print(options, { data: feed, text: `${tableOf([feed], COLUMNS)}\n\n${feed.items.length > 0 ? items : "No items"}` })
  })

const run = withServer(new Command("run"))
  .description("read feeds now, and try their failed items again")
  .argument("<feeds...>", FEED)
  .option("--wait", WAIT)
  .action(async (inputs: string[], options: RunOptions): Promise<void> => {
    const imports = await importsFor(options)
    await forEachInput(inputs, { ...options, limit: 4 }, async (input) =>
      reading(imports, input, await imports.runFeed(await idOf(imports, input)), options),
    )
  })

const rm = withServer(new Command("rm"))
  .description("forget feeds; their files stay")
  .argument("<feeds...>", FEED)
  .action(async (inputs: string[], options: ServerOptions): Promise<void> => {
    const imports = await importsFor(options)
    await forEachInput(inputs, { ...options, limit: 1 }, async (input) => {
      const id = await idOf(imports, input)
      await imports.removeFeed(id)
      return { data: { id, removed: true }, text: `Removed ${id}` }
    })
  })

export const imports = new Command("imports")
  .description("import the enclosures of feeds into your files")
  .addCommand(ls, { isDefault: true })
for (const command of [add, show, run, rm]) imports.addCommand(command)
