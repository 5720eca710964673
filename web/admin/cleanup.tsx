import { Sparkles } from "lucide-preact"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { ExpiredFile, Listing } from "../../client/index.ts"
import { formatCount, formatSize, titleOf } from "../format.ts"
import { Action } from "../ui/buttons.tsx"
import { Key, Table } from "../ui/data.tsx"
import { ask } from "../ui/dialog.tsx"
import { Field, Form, type Values } from "../ui/forms.tsx"
import { Empty } from "../ui/states.tsx"
import type { SectionProps } from "./section.ts"

const MAX_SHOWN = 200

const PERIODS = {
  RETAIN_AGE: "Age",
  RETAIN_IDLE: "Unread for",
  RETAIN_INACTIVE: "Owner away for",
  RETAIN_MAX_AGE: "Forced age",
}

const COLUMNS = {
  File: (file: ExpiredFile): VNode => <span class="clip">{titleOf(file)}</span>,
  Size: ({ size }: ExpiredFile): string => formatSize(size),
  Owner: ({ owner }: ExpiredFile): VNode => <Key pubkey={owner} />,
  Rule: ({ reason }: ExpiredFile): string => reason,
}

interface Outcome {
  /** `trial` is a dry run of settings that the server does not have. */
  kind: "dry" | "trial" | "real"
  shown: ExpiredFile[]
  count: number
  bytes: number
}

async function outcomeOf(kind: Outcome["kind"], files: Listing<ExpiredFile>): Promise<Outcome> {
  const outcome: Outcome = { kind, shown: [], count: 0, bytes: 0 }
  for await (const file of files) {
    if (outcome.count++ < MAX_SHOWN) outcome.shown.push(file)
    outcome.bytes += file.size
  }
  return outcome
}

export function Cleanup({ admin }: SectionProps): VNode {
  const [outcome, setOutcome] = useState<Outcome>()
  const dryRun = async (values: Values): Promise<void> => {
    const given = Object.entries(values).filter(([, value]) => value)
    const policy = given.length > 0 ? Object.fromEntries(given) : undefined
    setOutcome(await outcomeOf(policy ? "trial" : "dry", admin.cleanup({ dryRun: true, policy })))
  }
  const confirm = (): void => {
    const run = async (): Promise<void> => setOutcome(await outcomeOf("real", admin.cleanup({ dryRun: false })))
    ask(
      "Remove them now?",
      { submit: "Remove", danger: true, onSubmit: run },
      <p>Every file that has expired will be gone. This cannot be undone.</p>,
    )
  }
  return (
    <>
      <section class="card stack">
        <h2>What would retention remove?</h2>
        <p class="small muted">
          A dry run removes nothing. Leave the fields empty to try the server's own RETAIN_ settings, or fill some in to
          try others.
        </p>
        <Form submit="Dry run" onSubmit={dryRun}>
          <div class="row bottom">
            {Object.entries(PERIODS).map(([name, label]) => (
              <Field key={name} class="grow" name={name} label={label} placeholder="Such as 90d" />
            ))}
          </div>
          <Field name="RETAIN_TYPES" label="Age by type" placeholder="Such as video/*=30d, image/*=1y" />
        </Form>
      </section>
      {outcome?.count === 0 && <Empty icon={Sparkles} title="Nothing has expired" />}
      {outcome && outcome.count > 0 && (
        <>
          <div class="row apart" role="status">
            <h2>
              {formatCount(outcome.count, "file")}, {formatSize(outcome.bytes)},{" "}
              {outcome.kind === "real" ? "removed" : "would go"}
            </h2>
            {outcome.kind === "dry" && <Action class="danger" label="Remove now" onClick={confirm} />}
          </div>
          <Table
            label="Expired files"
            items={outcome.shown}
            columns={COLUMNS}
            keyOf={({ sha256, owner }) => sha256 + owner}
          />
          {outcome.count > MAX_SHOWN && <p class="muted">The first {MAX_SHOWN} are shown.</p>}
        </>
      )}
    </>
  )
}
