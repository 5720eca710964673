import { computed, effect, signal } from "@preact/signals"
import type { BlobDescriptor, Progress } from "../../client/index.ts"
import { messageOf } from "../../protocol/refusal.ts"
import { account, refreshProfile } from "../state/account.ts"
import { toastFailure } from "../state/toasts.ts"
import { type Entry, keepFile, note, strike, unfinished } from "./journal.ts"
import { type Choices, KeepsLocation, send } from "./send.ts"

const AT_ONCE = 2
const SPEED_WINDOW_MS = 5000

export interface Upload extends Entry {
  /** `held` waits for its owner's word on its location. */
  state: "waiting" | "running" | "paused" | "held" | "failed" | "done"
  /** Missing after a reload, if the browser has not kept it. */
  file: File | undefined
  phase?: Progress["phase"]
  /** Bytes a second. */
  speed?: number | undefined
  problem?: string
  blob?: BlobDescriptor
}

export const uploads = signal<Upload[]>([])

/** Counts finished uploads, for the pages that list files. */
export const arrivals = signal(0)

const running = new Map<string, AbortController>()

function update(id: string, change: Partial<Upload>): void {
  uploads.value = uploads.value.map((upload) => (upload.id === id ? { ...upload, ...change } : upload))
}

function keepPlace(id: string): void {
  const upload = uploads.value.find((other) => other.id === id)
  if (!upload) return
  const { owner, name, size, modified, sha256, loaded, visibility, exact } = upload
  note({ id, owner, name, size, modified, sha256, loaded, visibility, exact })
}

export function isOf({ name, size, modified }: Upload, file: File): boolean {
  return name === file.name && size === file.size && modified === file.lastModified
}

/**
 * Adding a file whose upload is unfinished goes on with that one. It stays private if either time asks for that, and
 * keeps its location only if this time does.
 */
export function addFiles(files: File[], choices: Choices, owner: string): void {
  for (const file of files) {
    const { name, size, lastModified: modified } = file
    const earlier = uploads.value.filter((other) => other.state !== "done" && isOf(other, file))
    const twin = earlier.find(({ exact, state }) => exact === choices.exact || state === "held")
    const visibility = earlier.some((other) => other.visibility === "private") ? "private" : choices.visibility
    if (twin?.state === "running" && twin.visibility === visibility) continue
    const id = twin?.id ?? `${Date.now()}-${Math.random()}`
    const fresh = { ...choices, visibility, file, state: "waiting" } as const
    running.get(id)?.abort()
    if (twin) update(id, fresh)
    else uploads.value = [...uploads.value, { ...fresh, id, owner, name, size, modified, loaded: 0 }]
    keepPlace(id)
    keepFile(id, file)
  }
  startSome()
}

export function pause({ id }: Upload): void {
  update(id, { state: "paused" })
  running.get(id)?.abort()
}

export function resume({ id }: Upload, change: Partial<Upload> = {}): void {
  update(id, { ...change, state: "waiting" })
  startSome()
}

/** Takes it off the list, and frees the room that the server has set aside for it. */
export async function dismiss({ id, sha256, state }: Upload): Promise<void> {
  uploads.value = uploads.value.filter((upload) => upload.id !== id)
  running.get(id)?.abort()
  strike(id)
  if (sha256 && state !== "done") await account.value?.client.cancelUpload(sha256)
}

function startSome(): void {
  for (const upload of uploads.value) {
    if (upload.state === "waiting" && !running.has(upload.id) && running.size < AT_ONCE) void run(upload)
  }
}

async function run({ id, file, visibility, exact, sha256 }: Upload): Promise<void> {
  const client = account.value?.client
  if (!client || !file) return
  const abort = new AbortController()
  const { signal } = abort
  running.set(id, abort)
  update(id, { state: "running", phase: sha256 ? "uploading" : "hashing", speed: undefined })
  const speedOf = speedometer()
  const onProgress = ({ phase, loaded }: Progress): void => {
    if (!signal.aborted) update(id, { phase, loaded, speed: phase === "uploading" ? speedOf(loaded) : undefined })
  }
  const onHash = (hash: string): void => {
    if (hash !== sha256) update(id, { sha256: hash, loaded: 0 })
    keepPlace(id)
  }
  const saving = setInterval(() => keepPlace(id), 2000)
  try {
    update(id, {
      state: "done",
      blob: await send(client, { file, visibility, exact, sha256, signal, onHash, onProgress }),
    })
    strike(id)
    arrivals.value++
    refreshProfile().catch(toastFailure)
  } catch (error) {
    if (!signal.aborted) {
      const outcome: Partial<Upload> =
        error instanceof KeepsLocation ? { state: "held", loaded: 0 } : { state: "failed" }
      update(id, { ...outcome, problem: messageOf(error) })
    }
    keepPlace(id)
  } finally {
    clearInterval(saving)
    running.delete(id)
    startSome()
  }
}

/** Over the last few seconds, and never counting what the server had already. */
function speedometer(): (loaded: number) => number | undefined {
  let samples: { time: number; loaded: number }[] = []
  return (loaded) => {
    const time = performance.now()
    samples = [...samples.filter((sample) => sample.time > time - SPEED_WINDOW_MS), { time, loaded }]
    const [first = { time, loaded }] = samples
    return time - first.time > 300 && loaded > first.loaded
      ? ((loaded - first.loaded) * 1000) / (time - first.time)
      : undefined
  }
}

/** Lists the signed-in key's unfinished uploads, paused, and warns before a running one is left. */
export function watchUploads(): void {
  const owner = computed(() => account.value?.profile.pubkey)
  effect(() => {
    if (!owner.value) return
    unfinished(owner.value).then((found) => {
      const earlier = found.filter(({ entry }) => !uploads.value.some(({ id }) => id === entry.id))
      uploads.value = [
        ...earlier.map(({ entry, file }): Upload => ({ ...entry, file, state: "paused" })),
        ...uploads.value,
      ]
    }, toastFailure)
  })
  addEventListener("beforeunload", (event) => {
    if (running.size > 0) event.preventDefault()
  })
}
