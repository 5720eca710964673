import * as z from "zod"
import { FileInfo } from "./api.ts"
import { CookieJar } from "./imports/api.ts"

export const FormUpload = z.object({
  success: z.literal(true),
  cid: z.string(),
  fileName: z.string().nullable(),
  fileHash: z.string(),
  mimeType: z.string(),
  info: FileInfo,
  /** The thumbnail's CID. */
  thumbnail_ipfs: z.string().optional(),
  duration: z.number().optional(),
  dimensions: z.string().optional(),
})
export type FormUpload = z.infer<typeof FormUpload>

/** What a cookie file gets in place of a CID. */
export const FormCookies = z.object({ success: z.literal(true), fileName: z.string().nullable(), jar: CookieJar })
export type FormCookies = z.infer<typeof FormCookies>

export const NostrCheck = z.object({
  hex_pubkey: z.string(),
  auth_verified: z.boolean(),
  multipass_registered: z.boolean(),
  status: z.enum(["success", "partial"]),
  message: z.string(),
})
export type NostrCheck = z.infer<typeof NostrCheck>
