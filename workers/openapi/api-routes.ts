import * as z from "zod"
import { About } from "../../protocol/about.ts"
import {
  FileChange,
  FileInfo,
  FilePage,
  Health,
  JobAction,
  LinkRequest,
  PageQuery,
  Profile,
  Quality,
  Session,
  ShareLink,
  TranscodingStatus,
  UploadStatus,
} from "../../protocol/api.ts"
import { BlobDescriptor } from "../../protocol/blossom.ts"
import { Stats, StatsQuery } from "../../protocol/stats.ts"
import { JobFailure, JobProgress, JobResult } from "../../protocol/transcode.ts"
import { chunkHeaders } from "./blossom-routes.ts"
import { BYTES, DONE, OF_BYTES, type Routes } from "./route.ts"

export function serverRoutes(): Routes {
  return {
    "GET /api/about": ["Its name, limits and rules", "none", About],
    "GET /api/health": ["Check each component", "none", { 200: Health, 503: Health }],
    "GET /api/stats": ["Storage and use by day, and for an admin the bill", "anyone", Stats, { query: StatsQuery }],
    "GET /api/openapi.json": ["This document", "none", z.looseObject({ openapi: z.string() })],
  }
}

export function fileRoutes(): Routes {
  const qualities = z.object({ qualities: z.array(Quality) })
  const part = { ...OF_BYTES, params: { name: z.string().describe("Such as 720p, or a hash that a playlist names") } }
  return {
    "GET /api/info/{blob}": ["Describe a file and what was made from it", "reader", FileInfo],
    "GET /api/download/{blob}": ["Get a file as an attachment under its name", "reader", BYTES, OF_BYTES],
    "GET /api/thumbnail/{blob}": ["Get a file's thumbnail", "reader", BYTES, OF_BYTES],
    "GET /api/stream/{blob}": ["Go to the best rendition", "reader", { ...BYTES, 302: null }, OF_BYTES],
    "GET /api/stream/{blob}/qualities": ["List the renditions", "reader", qualities],
    "GET /api/stream/{blob}/master.m3u8": ["Get the latest master playlist", "reader", BYTES, OF_BYTES],
    "GET /api/stream/{blob}/{name}": ["Get a rendition, or a part of the stream", "reader", BYTES, part],
  }
}

export function userRoutes(): Routes {
  const file = "/api/users/me/files/{blob}"
  const errors = [403, 409]
  const steering = { body: z.object({ action: JobAction }), errors }
  return {
    "POST /api/session": ["Trade one signature for a 24-hour session", "signature", Session],
    "GET /api/users/me": ["Your standing, quota and use", "user", Profile],
    "GET /api/users/me/files": ["List your files", "user", FilePage, { query: PageQuery }],
    [`PATCH ${file}`]: ["Change a file's name or visibility", "user", FileInfo, { body: FileChange, errors: [403] }],
    [`POST ${file}/links`]: ["Make a share link", "user", { 201: ShareLink }, { body: LinkRequest, errors }],
    [`GET ${file}/links`]: ["List a file's links", "user", z.object({ links: z.array(ShareLink) })],
    [`DELETE ${file}/links/{id}`]: ["Revoke a link", "user", DONE, { params: { id: z.string() } }],
    [`GET ${file}/transcoding-status`]: ["Follow a file's job", "user", TranscodingStatus],
    [`POST ${file}/transcoding`]: ["Steer a file's job", "user", TranscodingStatus, steering],
    "GET /api/uploads/{blob}": ["See what an upload has received", "uploader", UploadStatus],
    "DELETE /api/uploads/{blob}": ["Cancel an open upload", "uploader", DONE, { errors: [409] }],
  }
}

export function transcoderRoutes(): Routes {
  const chunk = { headers: chunkHeaders(), body: "application/octet-stream", errors: [403, 409, 411, 413] }
  return {
    "GET /api/job/source": ["Read the job's source", "job", BYTES, { errors: [404, 412, 416] }],
    "POST /api/job/progress": ["Report progress, which renews the lease", "job", DONE, { body: JobProgress }],
    "PATCH /api/job/output": [
      "Send a chunk of output",
      "job",
      { 200: BlobDescriptor, 202: UploadStatus, ...DONE },
      chunk,
    ],
    "POST /api/job/result": ["Publish what is ready", "job", DONE, { body: JobResult, errors: [409] }],
    "POST /api/job/failure": ["End the run as failed", "job", DONE, { body: JobFailure }],
  }
}
