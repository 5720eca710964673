import { execFile } from "node:child_process"
import { randomBytes } from "node:crypto"
import { statSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { promisify } from "node:util"
import { downloadFile, type FileInfo, fileSource, Seedhead, secretKeySigner } from "../../client/node.ts"
import { LocalServer } from "../../test/support/local-server.ts"
import type { Report, Row, SuiteOptions } from "../report.ts"

const SECONDS = 60
const RATE = 30
/** The default ladder. */
const RUNGS = [
  { name: "1080p", size: "1920:1080", kbps: 5000 },
  { name: "720p", size: "1280:720", kbps: 2500 },
  { name: "480p", size: "854:480", kbps: 1000 },
]
const X264 = `-c:v libx264 -preset veryfast -pix_fmt yuv420p -g ${2 * RATE}`

interface Case {
  name: string
  /** The source's rate, which decides whether it qualifies as the top rung. */
  kbps: number
  speedUp: number
  firstPlayable?: Row["target"]
}

const CASES: Case[] = [
  { name: "encoded", kbps: 12_000, speedUp: 1.1 },
  { name: "remuxed", kbps: 4000, speedUp: 2, firstPlayable: { atMost: 0.15 } },
]

interface Rig {
  client: Seedhead
  folder: string
  signal: AbortSignal
}

/** Gives ffmpeg's log. Files are named relative to the folder, so no argument holds a space. */
async function ffmpeg({ folder, signal }: Rig, ...parts: string[]): Promise<string> {
  const args = ["-nostdin -nostats -hide_banner -y", ...parts].join(" ").split(" ")
  return (await promisify(execFile)("ffmpeg", args, { cwd: folder, signal })).stderr
}

/** Ten seconds, repeated, which spares most of the time that making the clip would take. */
async function makeSource(rig: Rig, { kbps }: Case): Promise<void> {
  const pattern = `-f lavfi -i testsrc2=size=1920x1080:rate=${RATE}:duration=10`
  await ffmpeg(rig, pattern, X264, `-b:v ${kbps}k -maxrate ${kbps}k -bufsize ${kbps}k part.mp4`)
  const tone = `-f lavfi -i sine=sample_rate=48000:duration=${SECONDS}`
  await ffmpeg(rig, `-stream_loop ${SECONDS / 10 - 1} -i part.mp4`, tone, "-c:v copy -c:a aac -ac 2 source.mp4")
}

async function byPlainRuns(rig: Rig): Promise<number> {
  const start = performance.now()
  for (const { name, size, kbps } of RUNGS) {
    const caps = `-crf 23 -maxrate ${kbps}k -bufsize ${2 * kbps}k`
    await ffmpeg(rig, `-i source.mp4 -vf scale=${size}`, X264, caps, `-c:a copy plain-${name}.mp4`)
  }
  return (performance.now() - start) / 1000
}

async function bySeedhead({
  client,
  folder,
  signal,
}: Rig): Promise<{ playable: number; ready: number; file: FileInfo }> {
  const { sha256 } = await client.upload(fileSource(join(folder, "source.mp4")), { signal })
  const start = performance.now()
  let playable: number | undefined
  for (;;) {
    const file = await client.info(sha256, { signal })
    const elapsed = (performance.now() - start) / 1000
    if (file.hls) playable ??= elapsed
    if (file.media.error) throw new Error(`The job failed: ${file.media.error}`)
    if (file.media.status === "ready" && playable) return { playable, ready: elapsed, file }
    await sleep(200, undefined, { signal })
  }
}

/** Against the source at the rung's size, frame by frame whatever the timestamps. */
async function ssimOf(rig: Rig, names: string[], size: string): Promise<number[]> {
  const paced = `settb=1/${RATE},setpts=N`
  const graph = [
    `[0:v]${paced},scale=${size},split=${names.length}${names.map((_, n) => `[source${n}]`).join("")}`,
    ...names.map((_, n) => `[${n + 1}:v]${paced}[rung${n}];[rung${n}][source${n}]ssim@rung${n}`),
  ]
  const inputs = ["source.mp4", ...names].map((name) => `-i ${name}`)
  const log = await ffmpeg(rig, ...inputs, `-filter_complex ${graph.join(";")} -an -f null -`)
  return names.map((name, n) => {
    const ssim = Number(new RegExp(`rung${n} .*All:([\\d.]+)`).exec(log)?.[1])
    if (!ssim) throw new Error(`ffmpeg gave no SSIM for ${name}: ${log}`)
    return ssim
  })
}

async function measure(rig: Rig, test: Case): Promise<Row[]> {
  const row = (work: string, [ours = 0, plain = 0]: number[], decimals: number, target?: Row["target"]): Row => {
    return { work: `${test.name}: ${work}`, subject: [ours], baseline: [plain], decimals, target }
  }
  await makeSource(rig, test)
  const plain = await byPlainRuns(rig)
  const { playable, ready, file } = await bySeedhead(rig)
  const rows = [
    row("seconds of video a second", [SECONDS / ready, SECONDS / plain], 2, { atLeast: test.speedUp }),
    row("seconds until ready", [ready, plain], 1),
    row("seconds until playable", [playable, plain], 1, test.firstPlayable),
  ]
  for (const { name, size } of RUNGS) {
    const rendition = file.renditions?.find((quality) => quality.name === name)
    if (!rendition) throw new Error(`The ladder has no ${name} rung`)
    const files = [`ours-${name}.mp4`, `plain-${name}.mp4`]
    await downloadFile(rig.client, rendition.sha256, join(rig.folder, `ours-${name}.mp4`), { signal: rig.signal })
    const megabytes = files.map((each) => statSync(join(rig.folder, each)).size / 1e6)
    rows.push(row(`${name} SSIM`, await ssimOf(rig, files, size), 4), row(`${name} MB`, megabytes, 1))
  }
  return rows
}

export async function video({ url, signal }: SuiteOptions): Promise<Report> {
  if (url) throw new Error("The video suite measures a server that it starts, so it takes no --url")
  await using cleanUp = new AsyncDisposableStack()
  const server = await LocalServer.start()
  cleanUp.defer(() => server.dispose())
  const client = new Seedhead({ server: server.url, signer: secretKeySigner(randomBytes(32)) })
  const rows: Row[] = []
  for (const test of CASES) rows.push(...(await measure({ client, folder: server.folder, signal }, test)))
  const method = `a ${SECONDS} s 1080p clip, from the end of its upload; one round`
  return { method, subject: "Seedhead", baseline: "Three ffmpeg runs", rows }
}
