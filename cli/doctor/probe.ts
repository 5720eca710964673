import { errorOfReply, parseJson } from "../../client/errors.ts"
import { MiB } from "../../protocol/quantities.ts"

export const TIMEOUT = 15_000

type Question = Pick<RequestInit, "method" | "redirect"> & { headers?: Record<string, string> }

export interface Answer {
  status: number
  headers: Headers
  bytes: Buffer
  json: unknown
  /** The server's own account of a refusal. */
  reason: string
}

/** One request as a web page would send it, with no retry to hide a fault. A long body is cut short. */
export async function probe(url: string, { headers, ...init }: Question = {}): Promise<Answer> {
  const response = await fetch(url, {
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT),
    headers: { Origin: "https://client.example", ...headers },
    ...init,
  })
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk)
    size += chunk.length
    if (size > MiB) break
  }
  const bytes = Buffer.concat(chunks)
  const text = bytes.toString()
  const reason = errorOfReply(response, text).message
  return { status: response.status, headers: response.headers, bytes, json: parseJson(text), reason }
}

/** Opens a WebSocket, sends one message, and gives the first reply that `isAnswer` accepts. */
export async function converse(url: string, message: unknown, isAnswer: (reply: unknown) => boolean): Promise<unknown> {
  const socket = new WebSocket(url.replace(/^http/, "ws"))
  const { promise, resolve, reject } = Promise.withResolvers<unknown>()
  const timer = setTimeout(() => reject(new Error(`The socket gave no answer in ${TIMEOUT / 1000} s`)), TIMEOUT)
  socket.onopen = () => socket.send(JSON.stringify(message))
  socket.onerror = () => reject(new Error("The WebSocket did not open"))
  socket.onclose = ({ code }) => reject(new Error(`The socket closed with ${code} before it answered`))
  socket.onmessage = ({ data }) => {
    const reply = parseJson(String(data))
    if (isAnswer(reply)) resolve(reply)
  }
  try {
    return await promise
  } finally {
    clearTimeout(timer)
    socket.close()
  }
}
