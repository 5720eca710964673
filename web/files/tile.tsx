import { Globe, ListPlus, Lock, Megaphone, Pencil, Share2, Trash2 } from "lucide-preact"
import type { VNode } from "preact"
import type { FileChange, FileInfo } from "../../client/index.ts"
import { formatSize, titleOf } from "../format.ts"
import { isInWork } from "../player/source.ts"
import { type Account, refreshProfile } from "../state/account.ts"
import { toast } from "../state/toasts.ts"
import { Action } from "../ui/buttons.tsx"
import { Moment } from "../ui/data.tsx"
import { ask, openDialog } from "../ui/dialog.tsx"
import { Field } from "../ui/forms.tsx"
import { Badge } from "../ui/states.tsx"
import { Announce } from "./announce.tsx"
import { AddToPlaylist } from "./playlists.tsx"
import { Share } from "./share.tsx"
import { Thumbnail } from "./thumbnail.tsx"

interface TileProps {
  file: FileInfo
  account: Account
  onChange(): void
}

export function Tile(props: TileProps): VNode {
  const { file, account, onChange } = props
  const { status, progress, error } = file.media
  const title = titleOf(file)
  return (
    <li class="card tile">
      <Thumbnail file={file} client={account.client} />
      <div class="stack tight">
        <h2>
          <a class="clip" href={`/watch/${file.sha256}`} title={title}>
            {title}
          </a>
        </h2>
        <div class="row small muted">
          <span>
            {formatSize(file.size)} · <Moment time={file.uploaded} />
          </span>
          {file.visibility === "private" && (
            <Badge>
              <Lock size={12} />
              Private
            </Badge>
          )}
          {file.quarantined && <Badge tone="bad">Under review</Badge>}
          {isInWork(file) && (
            <Badge tone="warn">{status === "queued" ? "Queued" : `Processing ${Math.floor(progress * 100)}%`}</Badge>
          )}
        </div>
        {status === "processing" && <progress aria-label={`Processing of ${title}`} value={progress} />}
        {status === "failed" && (
          <div class="row apart single small">
            <span class="muted">Not processed: {error}</span>
            <Action
              class="small"
              label="Retry"
              of={title}
              onClick={() => account.client.steerTranscoding(file.sha256, "retry").then(onChange)}
            />
          </div>
        )}
        <Tools {...props} />
      </div>
    </li>
  )
}

function Tools({ file, account, onChange }: TileProps): VNode {
  const [{ client }, title, hidden] = [account, titleOf(file), file.visibility === "private"]
  const change = (fields: FileChange): Promise<void> => client.updateFile(file.sha256, fields).then(onChange)
  const rename = (): void =>
    ask(
      "Rename",
      { submit: "Rename", onSubmit: ({ name }) => change({ name: name || null }) },
      <Field label="Name" name="name" value={file.name ?? ""} />,
    )
  const show = (): void =>
    ask(
      "Make it public?",
      { submit: "Make public", onSubmit: () => change({ visibility: "public" }) },
      <p>Anyone who has the link to {title} will be able to open it.</p>,
    )
  const hide = (): Promise<void> =>
    change({ visibility: "private" }).then(() => toast("Now private. Its public links have stopped working"))
  const remove = async (): Promise<void> => {
    await client.delete(file.sha256)
    onChange()
    await refreshProfile()
  }
  const confirm = (): void =>
    ask(
      "Delete this file?",
      { submit: "Delete", danger: true, onSubmit: remove },
      <p>{title} will be gone, with its stream, links and announcements. This cannot be undone.</p>,
    )
  const tool = { class: "quiet icon", of: title }
  return (
    <div class="row apart single tools">
      <Action
        {...tool}
        icon={Share2}
        label="Share"
        onClick={() => openDialog(`Share ${title}`, <Share file={file} owner={client} />)}
      />
      {!hidden && (
        <Action
          {...tool}
          icon={Megaphone}
          label="Announce"
          onClick={() => openDialog(`Announce ${title}`, <Announce file={file} client={client} />)}
        />
      )}
      {!hidden && (
        <Action
          {...tool}
          icon={ListPlus}
          label="Add to a playlist"
          onClick={() => openDialog("Add to a playlist", <AddToPlaylist file={file} account={account} />)}
        />
      )}
      <Action {...tool} icon={Pencil} label="Rename" onClick={rename} />
      <Action
        {...tool}
        icon={hidden ? Globe : Lock}
        label={hidden ? "Make public" : "Make private"}
        onClick={hidden ? show : hide}
      />
      <Action {...tool} class="quiet icon danger" icon={Trash2} label="Delete" onClick={confirm} />
    </div>
  )
}
