import { Download, ListChecks, Pause, Play } from "lucide-preact"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { AdminJob, JobAction, JobKind, JobState, QueueAction } from "../../client/index.ts"
import { JOB_KINDS, JOB_STATES } from "../../protocol/job-names.ts"
import { formatCount, formatPeriod } from "../format.ts"
import { toast } from "../state/toasts.ts"
import { Action, saveAs } from "../ui/buttons.tsx"
import { Moment, Table } from "../ui/data.tsx"
import { Field } from "../ui/forms.tsx"
import { useLoad, usePages } from "../ui/loading.ts"
import { Badge, Empty, Note, Paged, type Tone } from "../ui/states.tsx"
import { capitalised, menuOf, type SectionProps } from "./section.ts"

const JOB_TONES: Partial<Record<JobState, Tone>> = { done: "good", running: "warn", failed: "bad" }

const ACTIONS: Record<JobState, JobAction[]> = {
  queued: ["pause", "cancel"],
  running: ["pause", "cancel"],
  paused: ["resume", "cancel"],
  failed: ["retry"],
  cancelled: ["retry"],
  done: [],
}

const COLUMNS = {
  Job: ({ kind, name, subject }: AdminJob): VNode => (
    <>
      <strong>{capitalised(kind)}</strong>
      <span class="clip small muted">{name ?? subject}</span>
    </>
  ),
  State: ({ state, progress, eta, error }: AdminJob): VNode => (
    <div class="stack tight">
      <span>
        <Badge tone={JOB_TONES[state]}>{state}</Badge>{" "}
        {eta !== null && <span class="small muted">{formatPeriod(eta)} left</span>}
      </span>
      {state === "running" && <progress aria-label="Progress" value={progress} />}
      {error && <span class="small muted">{error}</span>}
    </div>
  ),
  Tries: ({ attempts }: AdminJob): number => attempts,
  Queued: ({ created }: AdminJob): VNode => <Moment time={created} />,
}

export function Jobs({ admin }: SectionProps): VNode {
  const [state, setState] = useState<JobState>()
  const [kind, setKind] = useState<JobKind>()
  const load = usePages(
    (cursor, signal) => admin.jobs({ state, kind, limit: 50, signal }).page(cursor),
    [state, kind],
    () => true,
  )
  const summary = useLoad((signal) => admin.jobSummary({ signal }), [])
  const paused = summary.value?.paused ?? []
  const steerAll = async (action: QueueAction): Promise<void> => {
    const changed = await admin.steerQueue(action, { kind })
    if (action === "retry" || action === "clear")
      toast(`${formatCount(changed, "job")} ${action === "retry" ? "queued again" : "cleared"}`)
    for (const { reload } of [load, summary]) reload()
  }
  const exportCsv = async (): Promise<void> => {
    const pieces: BlobPart[] = []
    await admin.exportJobs((piece) => pieces.push(piece.slice()), { state, kind })
    saveAs("jobs.csv", new Blob(pieces, { type: "text/csv" }))
  }
  const isPaused = kind ? paused.includes(kind) : paused.length > 0
  const actions = (job: AdminJob): VNode[] =>
    ACTIONS[job.state].map((action) => (
      <Action
        key={action}
        class="small"
        label={capitalised(action)}
        of={`job ${job.id}`}
        onClick={() => admin.steerJob(job.id, action).then(load.reload)}
      />
    ))
  return (
    <>
      <div class="row bottom">
        <Field
          class="grow"
          label="State"
          options={menuOf("Any state", JOB_STATES)}
          onInput={(value) => setState((value as JobState) || undefined)}
        />
        <Field
          class="grow"
          label="Kind"
          options={menuOf("Any kind", JOB_KINDS)}
          onInput={(value) => setKind((value as JobKind) || undefined)}
        />
        <Action label="Retry failed" onClick={() => steerAll("retry")} />
        <Action label="Clear failed" onClick={() => steerAll("clear")} />
        <Action
          icon={isPaused ? Play : Pause}
          label={isPaused ? "Resume queue" : "Pause queue"}
          onClick={() => steerAll(isPaused ? "resume" : "pause")}
        />
        <Action icon={Download} label="CSV" onClick={exportCsv} />
      </div>
      {paused.length > 0 && <Note tone="warn">Paused, so none will start: {paused.join(", ")}.</Note>}
      <Paged
        load={load}
        empty={
          <Empty icon={ListChecks} title="No jobs">
            Transcodes, torrents, copies and imports appear here.
          </Empty>
        }
      >
        {(jobs) => <Table label="Jobs" items={jobs} columns={COLUMNS} keyOf={({ id }) => id} actions={actions} />}
      </Paged>
    </>
  )
}
