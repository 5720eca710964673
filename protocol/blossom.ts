import * as z from "zod"
import { HttpUrl, Sha256, WholeNumberText } from "./fields.ts"

export const Visibility = z.enum(["public", "private"], "expected public or private")
export type Visibility = z.infer<typeof Visibility>

/** BUD-02, with the tags of BUD-08. */
export const BlobDescriptor = z.object({
  url: z.string(),
  sha256: Sha256,
  size: z.int(),
  type: z.string(),
  uploaded: z.int(),
  /** Left out of a public file's. */
  visibility: Visibility.optional(),
  infohash: z.string().optional(),
  magnet: z.string().optional(),
  nip94: z.array(z.array(z.string())).optional(),
})
export type BlobDescriptor = z.infer<typeof BlobDescriptor>

/** BUD-04. */
export const MirrorRequest = z.object({ url: HttpUrl }, 'expected a JSON object with a "url"')

/** BUD-12. */
export const ListQuery = z.object({
  cursor: Sha256.optional(),
  limit: WholeNumberText.optional(),
  since: WholeNumberText.optional(),
  until: WholeNumberText.optional(),
})
export type ListQuery = z.infer<typeof ListQuery>
