import * as z from "zod"
import { BlobDescriptor } from "./blossom.ts"

export const ApiError = z.object({ error: z.object({ code: z.string(), message: z.string() }) })
export type ApiError = z.infer<typeof ApiError>

export const MediaState = z.object({
  status: z.enum(["none", "queued", "processing", "ready", "failed"]),
  progress: z.number().min(0).max(1),
  error: z.string().nullable(),
})
export type MediaState = z.infer<typeof MediaState>

export const FileInfo = BlobDescriptor.extend({ name: z.string().nullable(), media: MediaState })
export type FileInfo = z.infer<typeof FileInfo>

const HealthStatus = z.enum(["ok", "degraded", "down"])

export const ComponentHealth = z.object({ status: HealthStatus, message: z.string().optional() })
export type ComponentHealth = z.infer<typeof ComponentHealth>

export const Health = z.object({
  status: HealthStatus,
  version: z.string(),
  components: z.record(z.string(), ComponentHealth),
})
export type Health = z.infer<typeof Health>
