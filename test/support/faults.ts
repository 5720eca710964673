import { env } from "cloudflare:workers"

/**
 * `around(method, call, args)` stands between the code and a real binding. It may count the call, throw before it, or
 * throw after it has taken effect.
 */
export function intercepted(binding, around) {
  return new Proxy(binding, {
    get: (target, method) =>
      typeof target[method] === "function"
        ? (...args) => around(method, () => target[method](...args), args)
        : target[method],
  })
}

export const bucketWith = (around) => intercepted(env.BUCKET, around)

/** The methods seen are `all` and `batch`; the argument is the list of statements, as `{ text, values }`. */
export function databaseWith(around) {
  const real = ({ text, values }) => env.DB.prepare(text).bind(...values)
  return {
    prepare: (text) => ({
      bind: (...values) => ({
        text,
        values,
        all: async () => around("all", () => real({ text, values }).all(), [{ text, values }]),
      }),
    }),
    batch: async (statements) => around("batch", () => env.DB.batch(statements.map(real)), statements),
  }
}

/** Fails the first `times` calls of a method, before or after they take effect. */
export function failing(name, message, { times = Number.POSITIVE_INFINITY, after = false } = {}) {
  let left = times
  return async (method, call) => {
    if (method !== name || left-- <= 0) return call()
    if (after) await call()
    throw new Error(message)
  }
}

export function counting(calls) {
  return (method, call) => {
    calls.push(method)
    return call()
  }
}

/** An internet of stand-in origins, by URL, that records what was asked of it. */
export function internet(origins) {
  const asked = []
  const fetch = async (url, init) => {
    asked.push(String(url))
    const origin = origins[String(url)]
    if (!origin) throw new Error("no such host")
    return origin(init)
  }
  return { asked, fetch }
}
