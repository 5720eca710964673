import { dispatch } from "../../services/jobs/dispatch.ts"
import { work } from "../../services/jobs/work.ts"
import { sha256 } from "./bytes.ts"
import { isolate } from "./worker.ts"

/**
 * A server whose queue only records, and whose transcoder is the test: `orders` has what it was handed. `run` also does
 * the runners' jobs, to their end.
 */
export function withJobs(overrides = {}) {
  const [nudges, orders] = [[], []]
  const server = isolate({
    TRANSCODING: "on",
    QUEUE: { send: async (_, { delaySeconds }) => void nudges.push(delaySeconds) },
    TRANSCODERS: { getByName: (host) => ({ run: async (order) => void orders.push({ ...order, host }) }) },
    RUNNERS: {
      getByName: () => ({
        async run(first) {
          for (let lease = first; lease; ) lease = await work(server.server, lease)
        },
      }),
    },
    ...overrides,
  })
  const asJob = ({ token }) => {
    const headers = { Authorization: `Bearer ${token}` }
    return {
      headers,
      post: (route, body) => server.fetch(`/api/job/${route}`, { method: "POST", headers, body: JSON.stringify(body) }),
      output: (bytes, start = 0, end = bytes.length) =>
        server.fetch("/api/job/output", {
          method: "PATCH",
          body: bytes.subarray(start, end),
          headers: { ...headers, "X-SHA-256": sha256(bytes), "Upload-Length": bytes.length, "Upload-Offset": start },
        }),
    }
  }
  return { server, nudges, orders, asJob, run: () => dispatch(server.server) }
}
