import { FolderOpen, SearchX, Upload } from "lucide-preact"
import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import type { FileInfo, Page } from "../../client/index.ts"
import { isInWork } from "../player/source.ts"
import type { Account } from "../state/account.ts"
import { Field } from "../ui/forms.tsx"
import { usePages, useSettled } from "../ui/loading.ts"
import { Empty, Paged } from "../ui/states.tsx"
import { arrivals } from "../uploads/queue.ts"
import { UploadList } from "../uploads/upload-list.tsx"
import { Tile } from "./tile.tsx"

export function Library({ account }: { account: Account }): VNode {
  const [typed, setTyped] = useState("")
  const search = useSettled(typed.trim())
  const page = async (cursor: string | null, signal: AbortSignal): Promise<Page<FileInfo>> => {
    const { files, next } = await account.client.files({ limit: 48, cursor, search, signal })
    return { items: files, next }
  }
  const load = usePages(page, [search], (files) => files.some(isInWork))
  useEffect(() => void (load.value && load.reload()), [arrivals.value])
  const upload = (
    <a class="button primary" href="/">
      <Upload size={17} />
      Upload
    </a>
  )
  const empty = search ? (
    <Empty icon={SearchX} title="Nothing matches">
      No file has “{search}” in its name, or at the start of its type or hash.
    </Empty>
  ) : (
    <Empty icon={FolderOpen} title="No files yet" action={upload}>
      What you upload here, or from any Nostr app with this key, appears on this page.
    </Empty>
  )
  return (
    <>
      <div class="row bottom">
        <Field class="grow" label="Search" type="search" placeholder="Name, type or hash" onInput={setTyped} />
        {upload}
      </div>
      <UploadList />
      <Paged load={load} empty={empty}>
        {(files) => (
          <ul class="plain tiles">
            {files.map((file) => (
              <Tile key={file.sha256} file={file} account={account} onChange={load.reload} />
            ))}
          </ul>
        )}
      </Paged>
    </>
  )
}
