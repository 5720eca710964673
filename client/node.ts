export * from "./index.ts"
export { type Downloaded, type DownloadFileOptions, downloadFile } from "./node/download-file.ts"
export { fileSource } from "./node/file-source.ts"
