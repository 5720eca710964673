import { Copy, Pause, Play, X } from "lucide-preact"
import type { VNode } from "preact"
import { formatPeriod, formatSize } from "../format.ts"
import { outage } from "../state/server.ts"
import { toast } from "../state/toasts.ts"
import { Action, copy } from "../ui/buttons.tsx"
import { Note } from "../ui/states.tsx"
import { chooseFiles } from "./drop-zone.tsx"
import { addFiles, dismiss, isOf, pause, resume, type Upload, uploads } from "./queue.ts"

function statusOf({ state, phase, loaded, size, speed, file, blob }: Upload): string {
  const share = `${formatSize(loaded)} of ${formatSize(size)}`
  if (blob) return `Uploaded · ${formatSize(blob.size)}`
  if (state === "paused") return file ? `Paused · ${share}` : `Paused · ${share} · choose the same file to go on`
  if (state !== "running") return state === "waiting" ? "Waiting" : "Not uploaded"
  if (phase === "hashing") return `Preparing · ${share}`
  if (outage.value) return `${share} · waiting for the server`
  if (phase === "verifying" || loaded === size) return "Finishing"
  return speed ? `${share} · ${formatSize(speed)}/s · ${formatPeriod(Math.ceil((size - loaded) / speed))} left` : share
}

function Row({ upload }: { upload: Upload }): VNode {
  const { name, state, blob, file, problem } = upload
  const takeAgain = (files: File[]): void => {
    const same = files.filter((chosen) => isOf(upload, chosen))
    if (same.length === 0) toast(`That is not ${name}, or it has changed since. Nothing was sent`, "bad")
    addFiles(same, { visibility: upload.visibility, exact: upload.exact }, upload.owner)
  }
  const goOn = (): void => (file ? resume(upload) : chooseFiles(takeAgain))
  return (
    <li class="stack tight">
      <div class="row apart">
        <div class="grow">
          <strong class="clip">{name}</strong>
          <span class="small muted">
            {statusOf(upload)}
            {(blob ?? upload).visibility === "private" && " · private"}
          </span>
        </div>
        <div class="row single">
          {(state === "running" || state === "waiting") && (
            <Action class="small" icon={Pause} label="Pause" of={name} onClick={() => pause(upload)} />
          )}
          {(state === "paused" || state === "failed") && (
            <Action
              class="small"
              icon={Play}
              label={state === "failed" ? "Retry" : "Resume"}
              of={name}
              onClick={goOn}
            />
          )}
          {state === "held" && (
            <Action
              class="small"
              label="Upload the exact file"
              of={name}
              onClick={() => resume(upload, { exact: true })}
            />
          )}
          {blob && !blob.visibility && (
            <Action class="small" icon={Copy} label="Copy link" of={`to ${name}`} onClick={() => copy(blob.url)} />
          )}
          {blob && (
            <a class="button small" href={`/watch/${blob.sha256}`} aria-label={`Open ${name}`}>
              Open
            </a>
          )}
          <Action
            class="quiet icon small"
            icon={X}
            label={blob ? "Dismiss" : "Cancel"}
            of={name}
            onClick={() => dismiss(upload)}
          />
        </div>
      </div>
      {state === "held" && <Note tone="warn">{problem} The exact file may show where it was made.</Note>}
      {state === "failed" && <Note tone="bad">{problem}</Note>}
      {(state === "running" || state === "paused") && (
        <progress aria-label={`Upload of ${name}`} value={upload.loaded} max={upload.size || 1} />
      )}
    </li>
  )
}

export function UploadList(): VNode | null {
  if (uploads.value.length === 0) return null
  return (
    <section class="card uploads" aria-label="Uploads">
      <ul class="plain divided">
        {uploads.value.map((upload) => (
          <Row key={upload.id} upload={upload} />
        ))}
      </ul>
    </section>
  )
}
