/** A SHA-256, an event id and a public key are all 32 bytes of lowercase hex. */
export function isHex32(value: unknown): value is string {
  return typeof value === "string" && /^[0-9a-f]{64}$/.test(value)
}

/** The hash in a path segment of the form `<sha256>[.ext]`. */
export function hashInName(name: string): string | undefined {
  return /^([0-9a-f]{64})(?:\.[^/]*)?$/i.exec(name)?.[1]?.toLowerCase()
}

/** BUD-03: a blob's hash is the last 64-digit hex string in its URL's path. */
export function hashInUrl(url: URL): string | undefined {
  return url.pathname
    .match(/(?<![0-9a-f])[0-9a-f]{64}(?![0-9a-f])/gi)
    ?.at(-1)
    ?.toLowerCase()
}
