import type { Media } from "../../protocol/media.ts"
import type { Task } from "../task.ts"
import { blurhashOf } from "./blurhash.ts"
import { decoding, openPicture, type Picture } from "./open.ts"

const THUMBNAIL_SIDE = 640

export function thumbnailOf(picture: Picture): Promise<Buffer> {
  return picture
    .read()
    .resize(THUMBNAIL_SIDE, THUMBNAIL_SIDE, { fit: "inside", withoutEnlargement: true })
    .flatten({ background: "white" })
    .jpeg({ quality: 80 })
    .toBuffer()
}

export async function processPicture(task: Task): Promise<Media> {
  const picture = await openPicture(task)
  const bytes = await decoding(task, thumbnailOf(picture))
  const [blurhash, { sha256 }] = await Promise.all([blurhashOf(bytes), task.store({ bytes }, "image/jpeg")])
  return { width: picture.width, height: picture.height, blurhash, thumb: sha256 }
}
