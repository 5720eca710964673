import { randomUUID } from "node:crypto"
import { once } from "node:events"
import { createServer, type IncomingMessage, type ServerResponse } from "node:http"
import type { AddressInfo } from "node:net"
import { buffer } from "node:stream/consumers"
import { sha256 } from "../support/node-user.ts"
import { LIMITS } from "./running.ts"

type Fault = (response: ServerResponse) => unknown

/** One job as the server sees it. Each request to a route first meets that route's next fault, if there is one. */
export class Job {
  readonly lease = randomUUID()
  readonly faults: Record<string, Fault[]> = { source: [], progress: [], output: [], result: [], failure: [] }
  readonly posts = { progress: [], result: [], failure: [] }
  readonly ranges: (string | undefined)[] = []
  readonly outputs = new Map<string, Buffer>()
  readonly chunks: number[] = []
  readonly source: Buffer

  constructor(source: Buffer) {
    this.source = source
  }

  order(kind: string, limits = {}) {
    const source = { sha256: sha256(this.source), size: this.source.length, type: "application/octet-stream" }
    const rest = { ladder: [{ side: 720, kbps: 2000 }], limits: { ...LIMITS, ...limits }, chunkSize: 4096 }
    return { lease: this.lease, token: this.lease, kind, source, ...rest }
  }

  async answer({ url = "", headers }: IncomingMessage, body: Buffer, response: ServerResponse) {
    const route = url.replace("/api/job/", "")
    if (route === "source") this.ranges.push(headers.range)
    const fault = this.faults[route].shift()
    if (fault) return fault(response)
    if (route === "source") {
      const start = Number(/\d+/.exec(headers.range ?? "0")?.[0])
      return response.writeHead(start > 0 ? 206 : 200).end(this.source.subarray(start))
    }
    if (route !== "output") {
      this.posts[route].push(JSON.parse(body.toString()))
      return response.writeHead(204).end()
    }
    const hash = String(headers["x-sha-256"])
    const output = this.outputs.get(hash) ?? Buffer.alloc(Number(headers["upload-length"]))
    this.outputs.set(hash, output).get(hash)?.set(body, Number(headers["upload-offset"]))
    this.chunks.push(body.length)
    return response.writeHead(sha256(output) === hash ? 200 : 204).end()
  }
}

export async function faultyServer() {
  const jobs = new Map<string, Job>()
  const server = createServer(async (request, response) => {
    const job = jobs.get(request.headers.authorization?.replace("Bearer ", "") ?? "")
    const body = await buffer(request).catch(() => undefined)
    if (job && body) await job.answer(request, body, response)
    else response.writeHead(401).end()
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    job(source: Buffer) {
      const job = new Job(source)
      jobs.set(job.lease, job)
      return job
    },
    close: () => server.close().closeAllConnections(),
  }
}
