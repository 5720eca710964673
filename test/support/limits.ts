import { AsyncLocalStorage } from "node:async_hooks"
import { STAMP_KEY } from "../../storage/pairing.ts"
import { bucketWith, databaseWith, intercepted } from "./faults.ts"

/** What local R2 refuses by itself: a stream of unknown length, and parts that are too small or unequal. */
const R2_LIMIT = /known length|\((10011|10048)\)/

const bytesIn = (value) => Buffer.byteLength(String(value))

/** The most terms in any one compound SELECT. */
function compoundTerms(text) {
  const open = [1]
  let most = 1
  for (const [token] of text.replace(/'[^']*'/g, "").matchAll(/[()]|\b(UNION|INTERSECT|EXCEPT)\b/gi)) {
    if (token === "(") open.push(1)
    else if (token === ")") open.pop()
    else most = Math.max(most, ++open[open.length - 1])
  }
  return most
}

function longestPattern({ text, values }) {
  const patterns = [...text.matchAll(/\b(?:LIKE|GLOB)\s+(?:'([^']*)'|\?)/gi)].map(
    (match) => match[1] ?? values[text.slice(0, match.index).split("?").length - 1],
  )
  return Math.max(0, ...patterns.map(bytesIn))
}

/**
 * Bindings that refuse what Cloudflare would. A refusal is also kept in `broken`, as the server may well survive it.
 * `around(service, method, call)` stands between the limits and the real binding.
 */
export function withLimits(around = (_service, _method, call) => call()) {
  const [broken, messages, written, invocations] = [[], [], new Map(), new AsyncLocalStorage()]
  const refuse = (why) => {
    broken.push(why)
    throw new Error(why)
  }
  const atMost = (limit, what, amount) => amount <= limit || refuse(`${amount} ${what}, over ${limit}`)

  const DB = databaseWith((method, call, statements) => {
    const invocation = invocations.getStore() ?? { queries: 0 }
    invocation.queries += statements.length
    atMost(1000, "queries in an invocation", invocation.queries)
    for (const statement of statements) {
      const { text, values } = statement
      atMost(100, "bound values", values.length)
      atMost(5, "compound terms", compoundTerms(text))
      atMost(50, "bytes in a pattern", longestPattern(statement))
      atMost(100_000, "bytes in a statement", bytesIn(text))
      atMost(2_000_000, "bytes in a row", bytesIn(values.join("")))
    }
    return around("D1", method, () => call().catch((error) => refuse(error.message)))
  })

  const onR2 = (uploadKey) => (method, call, args) => {
    const limited = (upload) => intercepted(upload, onR2(upload.key))
    if (method === "resumeMultipartUpload") return limited(call())
    const key = { put: args[0], complete: uploadKey }[method]
    return around("R2", method, async () => {
      if (key && Date.now() - written.get(key) < 1000) refuse(`two writes in a second to ${key}`)
      if (method === "delete") atMost(1000, "keys in a delete", [args[0]].flat().length)
      if (method === "uploadPart") atMost(10_000, "parts", args[0])
      try {
        const result = await call()
        if (key) written.set(key, Date.now())
        return method === "createMultipartUpload" ? limited(result) : result
      } catch (error) {
        if (R2_LIMIT.test(error.message)) refuse(error.message)
        throw error
      }
    })
  }

  const QUEUE = {
    async send(body, { delaySeconds = 0 } = {}) {
      atMost(128_000, "bytes in a message", bytesIn(JSON.stringify(body)))
      atMost(43_200, "seconds of delay", delaySeconds)
      await around("queue", "send", async () => messages.push(body))
    },
  }

  const invoke = (work) => invocations.run({ queries: 0 }, work)
  return {
    bindings: { DB, BUCKET: bucketWith(onR2()), QUEUE },
    broken,
    messages,
    /** Counts what `work` does as one invocation. */
    invoke,
    /** As `invoke`, five minutes after the last run as far as the sweep's stamp is concerned. */
    cron(work) {
      written.delete(STAMP_KEY)
      return invoke(work)
    },
  }
}
