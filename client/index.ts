export type { About } from "../protocol/about.ts"
export type {
  AdminFile,
  AdminJob,
  AdminReport,
  AdminTakedown,
  AdminUser,
  AuditEntry,
  ExpiredFile,
  FileAction,
  JobSummary,
  Page,
  QueueAction,
  ReportState,
  Verdict,
} from "../protocol/admin.ts"
export type { Announcement, AnnounceRequest, UnsignedEvents } from "../protocol/announcement/api.ts"
export type {
  FileChange,
  FileInfo,
  FilePage,
  Health,
  JobAction,
  Profile,
  Quality,
  Session,
  ShareLink,
  TranscodingStatus,
  UploadStatus,
} from "../protocol/api.ts"
export type { FormCookies, FormUpload, NostrCheck } from "../protocol/astroport.ts"
export type { BlobDescriptor, Visibility } from "../protocol/blossom.ts"
export type { CookieJar, Feed, FeedDetail, FeedItem, FeedRequest } from "../protocol/imports/api.ts"
export type { JobKind, JobState } from "../protocol/jobs.ts"
export type { ImportResult } from "../protocol/relay/api.ts"
export type { NamedRule, Rule, RuleAction, RuleChange, RuleRequest, RuleResult, RuleRun } from "../protocol/rules.ts"
export type { Stats } from "../protocol/stats.ts"
export type { P2pStats, TorrentPending } from "../protocol/torrent/api.ts"
export { type ActOptions, type JobFilter, type ListOptions, SeedheadAdmin, type Sink, type UserEdit } from "./admin.ts"
export { type BlobReference, parseReference } from "./blob-reference.ts"
export type { RequestOptions, SeedheadOptions } from "./connection.ts"
export { SeedheadError } from "./errors.ts"
export { SeedheadImports } from "./imports.ts"
export type { Listing } from "./listing.ts"
export type { WaitOptions } from "./media.ts"
export type { MirrorOptions } from "./mirror.ts"
export type { Progress, TransferOptions } from "./progress.ts"
export type { ExportOptions } from "./relay-events.ts"
export { type AnnounceWords, type FileQuery, type ReportOptions, Seedhead } from "./seedhead.ts"
export { serversOf } from "./server-list.ts"
export { type Signer, secretKeySigner } from "./signer.ts"
export type { UploadSource } from "./source.ts"
export type { TorrentOptions } from "./torrent.ts"
export type { MediaUploadOptions, UploadOptions } from "./upload.ts"
