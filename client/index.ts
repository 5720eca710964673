export type {
  FileInfo,
  FilePage,
  JobAction,
  Profile,
  Quality,
  Session,
  TranscodingStatus,
  UploadStatus,
} from "../protocol/api.ts"
export type { BlobDescriptor } from "../protocol/blossom.ts"
export type { ImportResult } from "../protocol/relay/api.ts"
export type { P2pStats, TorrentPending } from "../protocol/torrent/api.ts"
export { type BlobReference, parseReference } from "./blob-reference.ts"
export type { RequestOptions, SeedheadOptions } from "./connection.ts"
export { SeedheadError } from "./errors.ts"
export type { WaitOptions } from "./media.ts"
export type { MirrorOptions } from "./mirror.ts"
export type { Progress, TransferOptions } from "./progress.ts"
export type { ExportOptions } from "./relay-events.ts"
export { type FileQuery, Seedhead } from "./seedhead.ts"
export { serversOf } from "./server-list.ts"
export { type Signer, secretKeySigner } from "./signer.ts"
export type { UploadSource } from "./source.ts"
export type { TorrentOptions } from "./torrent.ts"
export type { MediaUploadOptions, UploadOptions } from "./upload.ts"
