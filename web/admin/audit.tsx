import { ScrollText } from "lucide-preact"
import type { VNode } from "preact"
import type { AuditEntry } from "../../client/index.ts"
import { Key, Moment, Table } from "../ui/data.tsx"
import { usePages } from "../ui/loading.ts"
import { Badge, Empty, Paged } from "../ui/states.tsx"
import type { SectionProps } from "./section.ts"

const COLUMNS = {
  When: ({ at }: AuditEntry): VNode => <Moment time={at} />,
  Who: ({ actor }: AuditEntry): VNode | string => (actor ? <Key pubkey={actor} /> : "The server"),
  Act: ({ action, details }: AuditEntry): VNode => (
    <>
      <span class="mono" title={action}>
        {action.replace(/([0-9a-f]{8})[0-9a-f]{56}/g, "$1…")}
      </span>
      {details && details !== "{}" && (
        <span class="clip small muted" title={details}>
          {details}
        </span>
      )}
    </>
  ),
  Outcome: ({ status }: AuditEntry): VNode =>
    status === null ? (
      <Badge tone="warn">unknown</Badge>
    ) : status < 400 ? (
      <Badge tone="good">done</Badge>
    ) : (
      <Badge tone="bad">failed, {status}</Badge>
    ),
}

export function Audit({ admin }: SectionProps): VNode {
  const load = usePages((cursor, signal) => admin.audit({ limit: 50, signal }).page(cursor), [])
  return (
    <Paged
      load={load}
      empty={
        <Empty icon={ScrollText} title="Nothing yet">
          Every act of an admin is recorded here.
        </Empty>
      }
    >
      {(entries) => <Table label="Audit log" items={entries} columns={COLUMNS} keyOf={({ id }) => id} />}
    </Paged>
  )
}
