import { Readable } from "node:stream"
import { Client } from "undici"

/** One request and what its answer must be. */
export interface Call {
  method: "GET" | "PUT" | "PATCH" | "DELETE"
  path: string
  headers?: Record<string, string>
  body?: Buffer | Buffer[]
  statuses: number[]
  /** The exact length of the answer's body, which is then counted and dropped. */
  length?: number
  /** Fields that the answer's JSON must have. */
  fields?: Record<string, unknown>
}

function faultIn(call: Call, status: number, length: number, text: string): string | undefined {
  if (!call.statuses.includes(status)) return `answered ${status} ${text.slice(0, 200)}`
  if (call.length !== undefined && length !== call.length) return `sent ${length} bytes instead of ${call.length}`
  if (!call.fields) return undefined
  const answer = JSON.parse(text)
  const wrong = Object.entries(call.fields).find(([name, value]) => answer[name] !== value)
  return wrong && `answered with the wrong ${wrong[0]}: ${text.slice(0, 200)}`
}

/** `dispatch` makes no stream for the answer, which keeps the generator's share of the processor small. */
async function send(client: Client, call: Call): Promise<void> {
  const { method, path, headers } = call
  const body = Array.isArray(call.body) ? Readable.from(call.body) : call.body
  let status = 0
  let length = 0
  let text = ""
  await new Promise((resolve, reject) => {
    client.dispatch(
      { method, path, headers, body },
      {
        onRequestStart: () => {},
        onResponseStart: (_controller, statusCode) => {
          status = statusCode
        },
        onResponseData: (_controller, chunk) => {
          length += chunk.length
          if (call.fields || status >= 400) text += chunk
        },
        onResponseEnd: resolve,
        onResponseError: (_controller, error) => reject(error),
      },
    )
  })
  const fault = faultIn(call, status, length, text)
  if (fault) throw new Error(`${method} ${path} ${fault}`)
}

/** Makes the calls over keep-alive connections, one at a time on each, and gives calls per second. */
export async function drive(
  url: string,
  connections: number,
  calls: Iterable<Call>,
  signal?: AbortSignal,
): Promise<number> {
  const queue = Iterator.from(calls)
  const clients = Array.from({ length: connections }, () => new Client(url))
  const failures: unknown[] = []
  let done = 0
  const work = async (client: Client): Promise<void> => {
    for (let next = queue.next(); !next.done && failures.length === 0; next = queue.next()) {
      signal?.throwIfAborted()
      await send(client, next.value)
      done++
    }
  }
  const start = performance.now()
  // Calls under way finish even after a failure, so that none lands after the clean-up.
  await Promise.all(clients.map((client) => work(client).catch((error) => failures.push(error))))
  const seconds = (performance.now() - start) / 1000
  await Promise.all(clients.map((client) => client.destroy()))
  if (failures.length > 0) throw new Error(`${url}: ${failures[0]}`, { cause: failures[0] })
  return done / seconds
}

/** Goes round the calls until the time is up, counted from the first. */
export function* repeatFor(milliseconds: number, calls: Call[]): Generator<Call> {
  const end = performance.now() + milliseconds
  while (true) {
    for (const call of calls) {
      if (performance.now() >= end) return
      yield call
    }
  }
}
