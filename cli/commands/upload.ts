import { basename } from "node:path"
import { Command, InvalidArgumentError, Option } from "commander"
import { type Announcement, type BlobDescriptor, fileSource, type Progress, type Seedhead } from "../../client/node.ts"
import { hashOfSource } from "../../client/source.ts"
import { KiB, MiB, parseSize } from "../../protocol/quantities.ts"
import { followAnnouncement, reportRelays } from "../announcing/results.ts"
import { checkWords, type WordFlags, withWords, wordsOf } from "../announcing/words.ts"
import { walk } from "../file-walk.ts"
import { afterStoring, followJob } from "../job-wait.ts"
import { parseCount, type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { fail, forEachInput, type Result, warn } from "../output.ts"

interface Options extends ServerOptions, WordFlags {
  announce?: boolean
  name?: string
  type?: string
  private?: boolean
  hidden?: boolean
  cancel?: boolean
  media?: boolean
  wait?: boolean
  concurrency: number
  chunkSize?: number
}

/** A larger file fills the line with its own chunks, so such files take turns. */
const SMALL_FILE = 16 * MiB

function parseChunkSize(text: string): number {
  const size = parseSize(text)
  if (size === undefined || size < 64 * KiB)
    throw new InvalidArgumentError("Expected a size of 64KiB or more, such as 8MiB.")
  return size
}

function parseType(text: string): string {
  if (!/^[\w.+-]+\/[\w.+-]+(;[ -~]*)?$/.test(text)) throw new InvalidArgumentError("Expected a type such as video/mp4.")
  return text
}

async function cancel(client: Seedhead, path: string, onProgress: (progress: Progress) => void): Promise<Result> {
  const source = fileSource(path)
  const sha256 = await hashOfSource(source, {
    onBytes: (loaded) => onProgress({ phase: "hashing", loaded, total: source.size }),
  })
  if (!(await client.cancelUpload(sha256))) throw new Error("The server has no unfinished upload of this file")
  return { data: { path, sha256, cancelled: true }, text: `Cancelled ${path}` }
}

function checkAnnouncing(options: Options): void {
  if (options.announce && options.private)
    throw new Error("A private file cannot be announced; leave out --private or --announce. Nothing was sent")
  const stray = (["title", "description", "tags", "kinds"] as const).find((flag) => options[flag] !== undefined)
  if (stray && !options.announce) throw new Error(`--${stray} is for an announcement; add --announce to publish one`)
}

async function run(paths: string[], options: Options): Promise<void> {
  checkAnnouncing(options)
  const client = signingClientFor(options)
  const { name, type, concurrency, chunkSize } = options
  const visibility = options.private ? "private" : undefined
  const { files, skipped, failures } = await walk(paths, options)
  if (name && files.length > 1) throw new Error(`--name is for one file, and there are ${files.length}`)
  if (options.announce) checkWords(options, files.length)
  for (const path of skipped) warn(`${path}: skipped, being hidden, a link or not a regular file`)
  for (const [path, error] of failures) fail(options, path, error)
  if (files.length + failures.length === 0) throw new Error(`There are no files to upload in ${paths.join(", ")}`)

  let largeTurn: Promise<unknown> = Promise.resolve()
  await forEachInput(files, { ...options, limit: concurrency }, async (path, onProgress) => {
    if (options.cancel) return cancel(client, path, onProgress)
    const source = fileSource(path)
    const send = (): Promise<BlobDescriptor> =>
      options.media
        ? client.uploadMedia(source, { name, type, visibility, onProgress })
        : client.upload(source, { name, type, visibility, concurrency, chunkSize, onProgress })
    const isLarge = source.size > SMALL_FILE
    const sent = isLarge ? largeTurn.then(send, send) : send()
    if (isLarge) largeTurn = sent
    const blob = await sent
    let announcement: Announcement | undefined
    // Ahead of the wait, so that it stands if the wait is ended.
    if (options.announce)
      announcement = await afterStoring(blob, client.announce(blob.sha256, wordsOf(options, name || basename(path))))
    const file = options.wait ? await followJob(client, path, blob, onProgress) : undefined
    if (announcement && options.wait) {
      announcement = await afterStoring(blob, followAnnouncement(client, blob.sha256, path))
      reportRelays(path, announcement)
    }
    const url = file?.hls ?? file?.renditions?.[0]?.url ?? blob.url
    return { data: { ...(file ?? blob), path, announcement }, text: files.length > 1 ? `${url}  ${path}` : url }
  })
}

export const upload = withServer(new Command("upload"))
  .summary("upload files and folders")
  .description("upload files and folders of any size, and print their URLs; run it again to resume")
  .argument("<paths...>", "files, or folders to upload with all below them")
  .option("--name <name>", "name to store for a single file, instead of its own")
  .option("--type <type>", "media type, instead of the one that the extension implies", parseType)
  .option("--private", "let only you, and those you give a link with `seedhead share`, read them")
  .option("--hidden", "include files and folders whose names start with a dot")
  .option("--media", "store a copy that is fit to post, with no location or other metadata, instead of the file")
  .option("--wait", "follow the transcoding, and print the stream's URL")
  .addOption(
    new Option("--cancel", "give up the unfinished uploads of these files instead").conflicts([
      "media",
      "wait",
      "announce",
    ]),
  )
  .option("-c, --concurrency <count>", "chunks, or small files, sent at once", parseCount, 4)
  .option("--chunk-size <size>", "bytes in a chunk; by default, and at most, what the server asks for", parseChunkSize)
  .option("--announce", "have the server publish Nostr events about each file")
  .addHelpText(
    "after",
    "\nSigns with NOSTR_SECRET_KEY.\n\nExample:\n  seedhead upload film.mp4 photos/ --server media.example.com",
  )
  .action(run)
withWords(upload)
