import { Magnet } from "lucide-preact"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { FileInfo, Seedhead, ShareLink } from "../../client/index.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { visitor } from "../state/server.ts"
import { Action, CopyField } from "../ui/buttons.tsx"
import { Moment } from "../ui/data.tsx"
import { Field, Form } from "../ui/forms.tsx"
import { useLoad } from "../ui/loading.ts"
import { Loaded } from "../ui/states.tsx"

const LIFETIMES = { "1h": "An hour", "1d": "A day", "7d": "A week", "30d": "30 days", "1y": "A year" }

/** Every way to hand a file on. A private one has only links, which take its `owner`. */
export function Share({ file, owner }: { file: FileInfo; owner?: Seedhead | undefined }): VNode {
  return file.visibility === "private" && owner ? (
    <PrivateLinks file={file} owner={owner} />
  ) : (
    <PublicLinks known={file} />
  )
}

function PublicLinks({ known }: { known: FileInfo }): VNode {
  const [file, setFile] = useState(known)
  const { sha256, url, hls, torrent, magnet } = file
  const [{ origin }, kind] = [new URL(url), mediaKindOf(file.type)]
  const frame = `<iframe src="${origin}/embed/${sha256}" width="640" height="360" allow="fullscreen" sandbox="allow-scripts allow-downloads"></iframe>`
  const makeTorrent = async (): Promise<void> => {
    await visitor.torrent(sha256)
    setFile(await visitor.info(sha256))
  }
  return (
    <>
      <CopyField label="Page" value={`${origin}/watch/${sha256}`} />
      <CopyField label="Direct link" value={url} />
      {hls && <CopyField label="HLS stream" value={hls} />}
      {(kind === "video" || kind === "audio") && <CopyField label="Embed" value={frame} />}
      {torrent && <CopyField label="Torrent" value={torrent} />}
      {magnet && <CopyField label="Magnet" value={magnet} />}
      {!torrent && file.size > 0 && <Action icon={Magnet} label="Make a torrent" onClick={makeTorrent} />}
    </>
  )
}

function PrivateLinks({ file: { sha256, url }, owner }: { file: FileInfo; owner: Seedhead }): VNode {
  const load = useLoad((signal) => owner.links(sha256, { signal }), [sha256])
  const row = (link: ShareLink): VNode => (
    <li key={link.id} class="stack tight">
      <CopyField label="Private link" value={`${new URL(url).origin}/watch/${sha256}#${link.token}`} />
      <CopyField label="Direct link" value={link.url} />
      <div class="row apart small muted">
        <span>
          Expires <Moment time={link.expires} />
        </span>
        <Action
          class="small danger"
          label="Revoke"
          onClick={() => owner.revokeLink(sha256, link.id).then(load.reload)}
        />
      </div>
    </li>
  )
  return (
    <>
      <p class="muted">
        This file is private. A link opens it to whoever has the link, until it expires or you revoke it.
      </p>
      <Form
        inline
        submit="Make a link"
        onSubmit={({ expiresIn }) => owner.createLink(sha256, { expiresIn }).then(load.reload)}
      >
        <Field class="grow" label="Good for" name="expiresIn" value="7d" options={LIFETIMES} />
      </Form>
      <Loaded load={load}>{(links) => links.length > 0 && <ul class="plain divided">{links.map(row)}</ul>}</Loaded>
    </>
  )
}
