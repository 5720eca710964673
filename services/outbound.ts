import { isPrivateHost } from "../protocol/private-address.ts"
import { formatSize } from "../protocol/quantities.ts"
import { Refusal } from "../protocol/refusal.ts"
import { chunksOf, READ_SIZE } from "../storage/streams.ts"
import type { Server } from "./server.ts"

const MAX_REDIRECTS = 5
const REDIRECTS = new Set([301, 302, 303, 307, 308])

interface OutboundOptions {
  maxSize: number
  /** Asked again at each redirect, so that what is meant for one host never reaches another. */
  headersFor?(url: URL): Promise<Record<string, string>>
}

export interface Download {
  /** Where the redirects ended. */
  url: URL
  headers: Headers
  size: number | undefined
  chunks: AsyncIterable<Uint8Array>
  /** Lets go of the connection, whether or not it was read. */
  close(): void
}

/** The one way out to an address that a user supplied. Succeeds only on a complete 2xx answer. */
export async function openUrl(server: Server, address: string | URL, options: OutboundOptions): Promise<Download> {
  const { maxSize, headersFor } = options
  const connection = new AbortController()
  const close = (): void => connection.abort()
  const { url, response } = await follow(server, URL.parse(String(address)), connection, { headersFor })
  // The runtime undoes a content coding, after which the stated length is not the body's.
  const length = response.headers.has("Content-Encoding") ? null : response.headers.get("Content-Length")
  const size = length !== null && /^\d+$/.test(length) ? Number(length) : undefined
  const tooLarge = new Refusal("too-large", `${url.host} sends more than the limit of ${formatSize(maxSize)}`)
  if (!response.ok || response.status === 206 || (size ?? 0) > maxSize) {
    close()
    throw response.status === 200 ? tooLarge : new Refusal("bad-origin", `${url.host} answered ${response.status}`)
  }

  async function* chunks(): AsyncGenerator<Uint8Array> {
    const timeout = server.settings.OUTBOUND_TIMEOUT
    const slow = `${url.host} sent less than ${formatSize(READ_SIZE)} in ${timeout} s`
    const failure = (cause: unknown, stalled: boolean): Refusal =>
      new Refusal("bad-origin", stalled ? slow : `${url.host} cut the connection`, { cause })
    let received = 0
    for await (const chunk of chunksOf(response.body, { size, stallMs: timeout * 1000, failure })) {
      received += chunk.length
      if (received > maxSize) throw tooLarge
      yield chunk
    }
    if (size !== undefined && received !== size) throw failure(undefined, false)
  }
  return { url, headers: response.headers, size, chunks: chunks(), close }
}

/** Sends a small body by the same rules. It follows no redirect, and reads no reply. */
export async function postTo(
  server: Server,
  address: string,
  headers: Record<string, string>,
  body: string,
): Promise<void> {
  const connection = new AbortController()
  const { url, response } = await follow(server, URL.parse(address), connection, {
    headersFor: async () => headers,
    body,
  })
  connection.abort()
  if (!response.ok) throw new Refusal("bad-origin", `${url.host} answered ${response.status}`)
}

/** Refuses now what would be refused when it is fetched. */
export function checkAddress({ settings }: Server, address: string): URL {
  return allowed(URL.parse(address), settings.ALLOW_PRIVATE_NETWORK)
}

async function follow(
  { env, settings }: Server,
  start: URL | null,
  connection: AbortController,
  { headersFor, body }: Pick<OutboundOptions, "headersFor"> & { body?: string },
): Promise<{ url: URL; response: Response }> {
  const network = (!settings.ALLOW_PRIVATE_NETWORK && env.PUBLIC_INTERNET) || globalThis
  const timer = setTimeout(() => connection.abort(), settings.OUTBOUND_TIMEOUT * 1000)
  try {
    let url = allowed(start, settings.ALLOW_PRIVATE_NETWORK)
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const headers = { "User-Agent": "Seedhead", "Accept-Encoding": "identity", ...(await headersFor?.(url)) }
      const method = body === undefined ? "GET" : "POST"
      const response = await network
        .fetch(url, { method, body, headers, redirect: "manual", signal: connection.signal })
        .catch((cause) => {
          const fault = connection.signal.aborted
            ? `did not answer in ${settings.OUTBOUND_TIMEOUT} s`
            : "cannot be reached"
          throw new Refusal("bad-origin", `${url.host} ${fault}`, { cause })
        })
      const location = REDIRECTS.has(response.status) && response.headers.get("Location")
      if (!location || method === "POST") return { url, response }
      await response.body?.cancel()
      url = allowed(URL.parse(location, url.href), settings.ALLOW_PRIVATE_NETWORK)
    }
    throw new Refusal("bad-origin", `${url.host} redirects more than ${MAX_REDIRECTS} times`)
  } finally {
    clearTimeout(timer)
  }
}

function allowed(url: URL | null, allowPrivate: boolean): URL {
  if (!url || !/^https?:$/.test(url.protocol)) throw new Refusal("malformed", "Only http and https URLs can be fetched")
  if (url.username || url.password) throw new Refusal("malformed", "A URL to fetch cannot hold a user name or password")
  if (!allowPrivate && isPrivateHost(url)) {
    throw new Refusal("forbidden", `${url.hostname} is a private address, and ALLOW_PRIVATE_NETWORK is off`)
  }
  return url
}
