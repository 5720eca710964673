import { KiB } from "../protocol/quantities.ts"

/** Part of a blob on its way up. */
export interface Payload {
  content: Blob | ReadableStream<Uint8Array>
  size: number
  onBytes(total: number): void
}

export interface Outgoing {
  method: string
  headers: Headers
  signal: AbortSignal
}

/** Small enough that a slow link still shows movement well within the stall timeout. */
const STEP = 256 * KiB

/** Only Node's fetch sends a stream with a Content-Length, which Blossom servers need. */
export const CAN_STREAM = typeof XMLHttpRequest === "undefined" && globalThis.process?.release?.name === "node"

/** Options for Node's fetch that send `payload` as the socket takes it. */
export function streamed(payload: Payload, request: Outgoing, onUnreadable: (error: unknown) => void): RequestInit {
  const reader = ("stream" in payload.content ? payload.content.stream() : payload.content).getReader()
  let rest: Uint8Array = new Uint8Array()
  let sent = 0
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    // Node goes on reading the body of a request that is over.
    if (request.signal.aborted) {
      controller.close()
      return reader.cancel()
    }
    while (rest.length === 0) {
      const { done, value } = await reader.read()
      if (done && sent < payload.size) throw new Error("The source ended before its stated size")
      if (done) return controller.close()
      rest = value
    }
    const piece = rest.subarray(0, STEP)
    rest = rest.subarray(STEP)
    sent += piece.length
    controller.enqueue(piece)
    payload.onBytes(sent)
  }
  const body = new ReadableStream<Uint8Array>(
    { pull: (controller) => pull(controller).catch(onUnreadable), cancel: (reason) => reader.cancel(reason) },
    { highWaterMark: 0 },
  )
  request.headers.set("Content-Length", String(payload.size))
  // With any other `redirect` or `window`, fetch keeps a copy of the whole body in case it must be sent again.
  return { ...request, body, duplex: "half", redirect: "error", window: null } as RequestInit
}

export async function blobOf({ content }: Payload): Promise<Blob> {
  return "stream" in content ? content : new Response(content).blob()
}

/** A browser reports the progress of a request's body to XMLHttpRequest alone. */
export async function sendByXhr(
  url: string,
  payload: Payload,
  { method, headers, signal }: Outgoing,
): Promise<Response> {
  const body = await blobOf(payload)
  signal.throwIfAborted()
  return new Promise((resolve, reject) => {
    const xhr = new XMLHttpRequest()
    xhr.open(method, url)
    for (const [name, value] of headers) xhr.setRequestHeader(name, value)
    xhr.upload.onprogress = ({ loaded }) => payload.onBytes(loaded)
    xhr.onerror = xhr.onabort = () => reject(new TypeError("the connection failed"))
    xhr.onload = () => {
      const lines = xhr.getAllResponseHeaders().matchAll(/^([^:\r\n]+): (.*)$/gm)
      const replied = [...lines].map(([, name = "", value = ""]): [string, string] => [name, value])
      resolve(new Response(xhr.responseText || null, { status: xhr.status, headers: replied }))
    }
    signal.addEventListener("abort", () => xhr.abort())
    xhr.send(body)
  })
}
