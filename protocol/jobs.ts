import * as z from "zod"
import { JOB_KINDS, JOB_STATES } from "./job-names.ts"

export const JobKind = z.enum(JOB_KINDS)
export type JobKind = z.infer<typeof JobKind>

export const JobState = z.enum(JOB_STATES)
export type JobState = z.infer<typeof JobState>
