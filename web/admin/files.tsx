import { Ban, Eye, FolderOpen, Pin, PinOff, ShieldAlert, ShieldCheck, Trash2 } from "lucide-preact"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { AdminFile, AdminTakedown, FileAction } from "../../client/index.ts"
import { formatSize, titleOf } from "../format.ts"
import { Action } from "../ui/buttons.tsx"
import { Key, Moment, Table } from "../ui/data.tsx"
import { openDialog } from "../ui/dialog.tsx"
import { Field } from "../ui/forms.tsx"
import { usePages, useSettled } from "../ui/loading.ts"
import { Badge, Empty, Paged } from "../ui/states.tsx"
import { confirmRemoval } from "./grounds.tsx"
import { Review } from "./review.tsx"
import type { SectionProps } from "./section.ts"

const COLUMNS = {
  File: (file: AdminFile): VNode => (
    <>
      <strong class="clip">{titleOf(file)}</strong>
      <div class="row small muted">
        {file.type} · {formatSize(file.size)}
        {file.visibility === "private" && <Badge>private</Badge>}
        {file.pinned && <Badge tone="good">pinned</Badge>}
        {file.quarantined && <Badge tone="warn">quarantined</Badge>}
        {file.damaged && <Badge tone="bad">damaged</Badge>}
      </div>
    </>
  ),
  Owner: ({ owner }: AdminFile): VNode => <Key pubkey={owner} />,
  Uploaded: ({ uploaded }: AdminFile): VNode => <Moment time={uploaded} />,
}

const TAKEDOWN_COLUMNS = {
  Hash: ({ sha256 }: AdminTakedown): VNode => <span class="mono clip">{sha256}</span>,
  State: ({ state }: AdminTakedown): VNode => <Badge tone={state === "blocked" ? "bad" : "warn"}>{state}</Badge>,
  Reason: ({ reason }: AdminTakedown): string => reason ?? "None given",
  Since: ({ created }: AdminTakedown): VNode => <Moment time={created} />,
}

export function AllFiles({ admin }: SectionProps): VNode {
  const [typed, setTyped] = useState("")
  const text = useSettled(typed.trim())
  const query = /^npub1\w{58}$/.test(text) ? { owner: text } : { search: text }
  const files = usePages((cursor, signal) => admin.files({ ...query, limit: 50, signal }).page(cursor), [text])
  const takedowns = usePages((cursor, signal) => admin.takedowns({ limit: 50, signal }).page(cursor), [])
  const reload = (): void => {
    files.reload()
    takedowns.reload()
  }
  const act = (sha256: string, action: FileAction, reason?: string): Promise<void> =>
    admin.actOnFile(sha256, action, { reason }).then(reload)
  const actions = (file: AdminFile): VNode => {
    const { sha256, pinned, quarantined } = file
    const tool = { class: "quiet icon small", of: titleOf(file) }
    const grave = { ...tool, class: `${tool.class} danger` }
    return (
      <>
        {(quarantined || file.visibility === "public") && (
          <Action
            {...tool}
            icon={Eye}
            label="Review"
            onClick={() => openDialog(tool.of, <Review admin={admin} {...file} />)}
          />
        )}
        <Action
          {...tool}
          icon={pinned ? PinOff : Pin}
          label={pinned ? "Unpin" : "Pin"}
          onClick={() => act(sha256, pinned ? "unpin" : "pin")}
        />
        <Action
          {...tool}
          icon={quarantined ? ShieldCheck : ShieldAlert}
          label={quarantined ? "Restore" : "Quarantine"}
          onClick={() => act(sha256, quarantined ? "restore" : "quarantine")}
        />
        <Action
          {...grave}
          icon={Trash2}
          label="Delete"
          onClick={() => confirmRemoval("delete", () => admin.deleteFile(sha256).then(reload))}
        />
        <Action
          {...grave}
          icon={Ban}
          label="Block"
          onClick={() => confirmRemoval("block", (reason) => act(sha256, "block", reason))}
        />
      </>
    )
  }
  const lift = ({ sha256, state }: AdminTakedown): VNode => (
    <Action
      class="small"
      label={state === "blocked" ? "Unblock" : "Restore"}
      of={sha256.slice(0, 8)}
      onClick={() => act(sha256, state === "blocked" ? "unblock" : "restore")}
    />
  )
  return (
    <>
      <Field label="Search" type="search" placeholder="Name, type, hash, link or npub" onInput={setTyped} />
      <Paged load={files} empty={<Empty icon={FolderOpen} title={text ? "Nothing matches" : "No files yet"} />}>
        {(items) => (
          <Table
            label="Files"
            items={items}
            columns={COLUMNS}
            keyOf={({ sha256, owner }) => sha256 + owner}
            actions={actions}
          />
        )}
      </Paged>
      <h2>Taken down</h2>
      <Paged load={takedowns} empty={<p class="muted">Nothing is blocked or in quarantine.</p>}>
        {(items) => (
          <Table
            label="Taken down"
            items={items}
            columns={TAKEDOWN_COLUMNS}
            keyOf={({ sha256 }) => sha256}
            actions={lift}
          />
        )}
      </Paged>
    </>
  )
}
