import { UserPlus, UsersRound } from "lucide-preact"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { AdminUser } from "../../client/index.ts"
import { formatCount, formatSize, npubOf, shortKey } from "../format.ts"
import { Action, CopyField } from "../ui/buttons.tsx"
import { Key, Moment, Table } from "../ui/data.tsx"
import { ask } from "../ui/dialog.tsx"
import { Check, Field, Form, type Values } from "../ui/forms.tsx"
import { usePages } from "../ui/loading.ts"
import { Badge, Empty, Paged } from "../ui/states.tsx"
import { menuOf, type SectionProps } from "./section.ts"

type Standing = AdminUser["standing"]

const STANDINGS = { guest: "Guest", member: "Member", banned: "Banned" }
const TONES = { guest: undefined, member: "good", banned: "bad" } as const

const COLUMNS = {
  Key: ({ pubkey }: AdminUser): VNode => <Key pubkey={pubkey} />,
  Standing: ({ admin, standing, trusted, reason }: AdminUser): VNode => (
    <>
      <Badge tone={admin ? "good" : TONES[standing]}>{admin ? "admin" : standing}</Badge>{" "}
      {trusted && <Badge>trusted</Badge>}
      <span class="clip small muted">{reason}</span>
    </>
  ),
  Files: ({ files }: AdminUser): string => formatCount(files),
  Storage: ({ used, quota }: AdminUser): string => `${formatSize(used)} of ${formatSize(quota)}`,
  Active: ({ active }: AdminUser): VNode | string => (active ? <Moment time={active} /> : "Never"),
}

export function Users({ admin }: SectionProps): VNode {
  const [standing, setStanding] = useState<"member" | "banned">()
  const load = usePages((cursor, signal) => admin.users({ standing, limit: 50, signal }).page(cursor), [standing])
  const edit = (user: AdminUser): void => {
    const shown = user.ownQuota ? formatSize(user.quota) : ""
    const save = ({ standing, reason, quota, trusted }: Values): Promise<void> => {
      // The quota is shown rounded, so it is sent only if it was changed.
      const change = {
        standing: standing as Standing,
        reason: reason || null,
        trusted: !!trusted,
        ...(quota !== shown && { quota: quota || null }),
      }
      return admin.updateUser(user.pubkey, change).then(load.reload)
    }
    ask(
      "Edit user",
      { submit: "Save", onSubmit: save },
      <>
        <CopyField label="Public key" value={npubOf(user.pubkey)} />
        <Field label="Standing" name="standing" value={user.standing} options={STANDINGS} />
        <Field label="Reason" name="reason" value={user.reason ?? ""} />
        <Field
          label="Quota"
          name="quota"
          value={shown}
          hint="Such as 50 GB. Leave it empty for the server's default."
        />
        <Check name="trusted" label="Trusted reporter." hint="Its reports quarantine at once." checked={user.trusted} />
      </>,
    )
  }
  const purge = ({ pubkey, files }: AdminUser): void =>
    ask(
      "Delete all their files?",
      { submit: "Delete", danger: true, onSubmit: () => admin.deleteFilesOf(pubkey).then(load.reload) },
      <p>
        {formatCount(files, "file")} of <Key pubkey={pubkey} /> will be gone. This cannot be undone.
      </p>,
    )
  const addMember = (): void =>
    ask(
      "Add a member",
      { submit: "Add", onSubmit: ({ key = "" }) => admin.updateUser(key, { standing: "member" }).then(load.reload) },
      <Field label="Public key" name="key" placeholder="npub1…" required />,
    )
  const actions = (user: AdminUser): VNode => (
    <>
      <Action class="small" label="Edit" of={shortKey(user.pubkey)} onClick={() => edit(user)} />
      {user.files > 0 && (
        <Action
          class="small danger"
          label="Delete files"
          of={`of ${shortKey(user.pubkey)}`}
          onClick={() => purge(user)}
        />
      )}
    </>
  )
  return (
    <>
      <div class="row bottom">
        <div class="grow wide">
          <Form inline submit="Open" onSubmit={({ key = "" }) => admin.user(key).then(edit)}>
            <Field class="grow" label="Find a key" name="key" placeholder="npub1…" required />
          </Form>
        </div>
        <Field
          label="Standing"
          options={menuOf("Everyone", ["member", "banned"])}
          onInput={(value) => setStanding((value as "member") || undefined)}
        />
        <Action class="primary" icon={UserPlus} label="Add a member" onClick={addMember} />
      </div>
      <Paged
        load={load}
        empty={
          <Empty icon={UsersRound} title="Nobody yet">
            A key appears here once it uploads, or you add it.
          </Empty>
        }
      >
        {(users) => (
          <Table label="Users" items={users} columns={COLUMNS} keyOf={({ pubkey }) => pubkey} actions={actions} />
        )}
      </Paged>
    </>
  )
}
