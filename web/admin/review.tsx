import type { VNode } from "preact"
import type { SeedheadAdmin } from "../../client/index.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { formatSize } from "../format.ts"
import { Action, saveAs } from "../ui/buttons.tsx"
import { useLoad } from "../ui/loading.ts"
import { Loaded } from "../ui/states.tsx"

/** It is held in memory, as a media element cannot send an admin's token. */
const MAX_SIZE = 500e6

/** A public or quarantined file, shown only as plain media: a blob URL has the app's origin. */
export function Review({ admin, sha256, type }: { admin: SeedheadAdmin; sha256: string; type: string }): VNode {
  const kind = mediaKindOf(type)
  const load = useLoad(
    async (signal) => {
      const pieces: Blob[] = []
      let size = 0
      const take = (piece: Uint8Array): void => {
        size += piece.length
        if (size > MAX_SIZE) throw new Error(`It is over ${formatSize(MAX_SIZE)}; fetch it with the seedhead command`)
        pieces.push(new Blob([piece.slice()]))
      }
      await admin.review(sha256, take, { signal })
      const content = new Blob(pieces, { type: kind ? type : "application/octet-stream" })
      const url = URL.createObjectURL(content)
      signal.addEventListener("abort", () => URL.revokeObjectURL(url))
      return { content, url }
    },
    [sha256],
  )
  return (
    <Loaded load={load}>
      {({ content, url }) => (
        <>
          {kind === "picture" && <img class="review" src={url} alt="The file under review" />}
          {/* biome-ignore lint/a11y/useMediaCaption: a user's file comes with none */}
          {(kind === "video" || kind === "audio") && <video class="review" src={url} controls />}
          <div class="row apart">
            <span class="muted">
              {type} · {formatSize(content.size)}
            </span>
            <Action label="Download" onClick={() => saveAs(sha256, content)} />
          </div>
        </>
      )}
    </Loaded>
  )
}
