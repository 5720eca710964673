import { CircleSlash, Download, File, Hourglass, type LucideIcon } from "lucide-preact"
import type { ComponentChildren, VNode } from "preact"
import { useState } from "preact/hooks"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { formatSize, titleOf } from "../format.ts"
import { Empty } from "../ui/states.tsx"
import { Player, type PlayerProps } from "./player.tsx"
import { isInWork, type Opened } from "./source.ts"

/** A file as the browser can show it, or else the reason why not, and the download. */
export function Viewer({ opened, ...options }: { opened: Opened } & Omit<PlayerProps, "file">): VNode {
  const { playable: file, download } = opened
  const [failed, setFailed] = useState<string[]>([])
  const kind = mediaKindOf(file.type)
  // A picture that the browser cannot read, such as a HEIC, still has a thumbnail that it can.
  const sources = kind === "picture" ? [file.url, file.thumb] : [file.hls ?? file.renditions?.[0]?.url ?? file.url]
  const source = sources.find((url) => url && !failed.includes(url))
  const fail = (): void => setFailed([...failed, source ?? ""])
  const instead = (icon: LucideIcon, title: string, text: string, more?: ComponentChildren): VNode => (
    <div class="card stand-in" role="status">
      <Empty
        icon={icon}
        title={title}
        action={
          <>
            {more}
            <a class="button" href={download} download={file.name ?? ""}>
              <Download size={17} />
              Download, {formatSize(file.size)}
            </a>
          </>
        }
      >
        {text}
      </Empty>
    </div>
  )

  if (kind === "picture" && source) return <img class="picture" src={source} alt={titleOf(file)} onError={fail} />
  if (isInWork(file) && !file.renditions) {
    const { status, progress } = file.media
    const bar = <progress aria-label="Processing" value={status === "queued" ? undefined : progress} />
    return instead(
      Hourglass,
      status === "queued" ? "Waiting to be processed" : `Being processed, ${Math.floor(progress * 100)}%`,
      "It will open here as soon as it is ready.",
      bar,
    )
  }
  if (!kind) return instead(File, "This file has no preview", `Its type is ${file.type}.`)
  if (!source)
    return instead(
      CircleSlash,
      kind === "picture" ? "This cannot be shown here" : "This cannot be played here",
      file.media.error ?? "The connection broke, or your browser cannot read it. Another program may.",
      !file.media.error && (
        <button type="button" onClick={() => setFailed([])}>
          Try again
        </button>
      ),
    )
  return <Player {...options} file={file} onFailure={fail} />
}
