export interface Progress {
  phase: "hashing" | "uploading" | "downloading" | "verifying"
  /** Bytes of this phase that are done. It falls back when bytes must be sent again. */
  loaded: number
  /** 0 while the size is unknown. */
  total: number
}

export interface TransferOptions {
  signal?: AbortSignal
  onProgress?(progress: Progress): void
}
