import { Eye, ShieldCheck } from "lucide-preact"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { AdminReport, ReportState, Verdict } from "../../client/index.ts"
import { Action } from "../ui/buttons.tsx"
import { Key, Moment } from "../ui/data.tsx"
import { openDialog } from "../ui/dialog.tsx"
import { Field } from "../ui/forms.tsx"
import { usePages } from "../ui/loading.ts"
import { Badge, Empty, Paged } from "../ui/states.tsx"
import { confirmRemoval } from "./grounds.tsx"
import { Review } from "./review.tsx"
import { capitalised, type SectionProps } from "./section.ts"

export function Reports({ admin }: SectionProps): VNode {
  const [state, setState] = useState<ReportState>("open")
  const load = usePages((cursor, signal) => admin.reports({ state, limit: 50, signal }).page(cursor), [state])
  const card = ({ id, sha256, blobType, takedown, reporter, type, details, created }: AdminReport): VNode => {
    const judge = (verdict: Verdict, reason?: string): Promise<void> =>
      admin.judge(id, verdict, { reason }).then(load.reload)
    const of = `report ${id}`
    return (
      <li key={id} class="card stack tight">
        <div class="row">
          <h2>{capitalised(type)}</h2>
          {takedown && <Badge tone={takedown === "blocked" ? "bad" : "warn"}>{takedown}</Badge>}
          {!blobType && !takedown && <Badge>file is gone</Badge>}
        </div>
        <p class="small muted">
          By <Key pubkey={reporter} />, <Moment time={created} />
        </p>
        {details && <p class="prose">{details}</p>}
        <span class="mono muted clip">{sha256}</span>
        <div class="row">
          {blobType && (
            <Action
              class="small"
              icon={Eye}
              label="Review"
              of={of}
              onClick={() => openDialog("Reported file", <Review admin={admin} sha256={sha256} type={blobType} />)}
            />
          )}
          {state === "open" && (
            <>
              <Action class="small" label="Dismiss" of={of} onClick={() => judge("dismiss")} />
              {blobType && !takedown && (
                <Action class="small" label="Quarantine" of={of} onClick={() => judge("quarantine")} />
              )}
              {blobType && (
                <Action
                  class="small danger"
                  label="Delete"
                  of={of}
                  onClick={() => confirmRemoval("delete", () => judge("delete"))}
                />
              )}
              <Action
                class="small danger"
                label="Block"
                of={of}
                onClick={() => confirmRemoval("block", (reason) => judge("block", reason))}
              />
            </>
          )}
        </div>
      </li>
    )
  }
  return (
    <>
      <div class="row">
        <Field
          label="Show"
          options={{ open: "Open", upheld: "Upheld", dismissed: "Dismissed" }}
          onInput={(value) => setState(value as ReportState)}
        />
      </div>
      <Paged
        load={load}
        empty={
          <Empty icon={ShieldCheck} title={`No ${state} reports`}>
            People report files from their Nostr apps, or from a file's page.
          </Empty>
        }
      >
        {(reports) => <ul class="plain stack">{reports.map(card)}</ul>}
      </Paged>
    </>
  )
}
