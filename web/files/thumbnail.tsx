import { File, FileAudio, FileImage, FileVideo } from "lucide-preact"
import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import type { FileInfo, Seedhead } from "../../client/index.ts"
import { hashInUrl } from "../../protocol/hash.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { formatClock } from "../format.ts"

const ICONS = { video: FileVideo, audio: FileAudio, picture: FileImage }

const MAX_OWN_THUMBNAIL = 2e6

/** A server that makes no thumbnails can still show a small picture itself. */
function thumbnailOf({ thumb, url, type, size, media }: FileInfo): string | undefined {
  const isSmallPicture = size <= MAX_OWN_THUMBNAIL && /^image\/(jpeg|png|gif|webp)$/.test(type)
  return thumb ?? (media.status === "none" && isSmallPicture ? url : undefined)
}

/** An `<img>` cannot send a token, so a private file's thumbnail is fetched. The icon stays if that fails. */
function useThumbnail(file: FileInfo, client: Seedhead): string | undefined {
  const [{ visibility, quarantined }, thumb] = [file, thumbnailOf(file)]
  const [fetched, setFetched] = useState<string>()
  const hash = visibility === "private" && !quarantined && thumb && hashInUrl(new URL(thumb))
  useEffect(() => {
    if (!hash) return undefined
    const abort = new AbortController()
    const show = (bytes: Uint8Array<ArrayBuffer>): void => {
      const url = URL.createObjectURL(new Blob([bytes], { type: "image/jpeg" }))
      abort.signal.addEventListener("abort", () => URL.revokeObjectURL(url))
      setFetched(url)
    }
    client.download(hash, abort).then(show, () => setFetched(undefined))
    return () => {
      abort.abort()
      setFetched(undefined)
    }
  }, [hash])
  return quarantined ? undefined : visibility === "private" ? fetched : thumb
}

/** The title beside it is the link that a keyboard and a screen reader use. */
export function Thumbnail({ file, client }: { file: FileInfo; client: Seedhead }): VNode {
  const [url, kind] = [useThumbnail(file, client), mediaKindOf(file.type)]
  const Icon = kind ? ICONS[kind] : File
  return (
    <a class="thumb" href={`/watch/${file.sha256}`} tabIndex={-1}>
      <span class="unseen">Open</span>
      {url ? <img src={url} alt="" loading="lazy" /> : <Icon size={40} strokeWidth={1.25} />}
      {file.duration !== undefined && <span class="badge">{formatClock(file.duration)}</span>}
    </a>
  )
}
