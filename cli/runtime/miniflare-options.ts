import type { V4MiniflareOptions, V4SharedOptions } from "miniflare"
import type { Bundle, Module } from "./bundle.ts"
import { MIGRATOR } from "./migrations.ts"

export const DOOR = "door"

export interface Placement {
  host: string
  port: number
  data: string
  settings: Record<string, string>
}

function shared(data: string): V4SharedOptions {
  return {
    // Miniflare's own entry, with its /cdn-cgi tools, is for this process alone.
    host: "127.0.0.1",
    port: 0,
    cf: false,
    unsafeTriggerHandlers: true,
    telemetry: { enabled: false },
    logRequests: false,
    resourcePersistencePath: data,
    handleStructuredLogs: ({ level, message }) => {
      if (level === "error" || level === "warn") console.error(message)
      else console.log(message)
    },
  }
}

/**
 * workerd hangs up on a request that is answered before its body is read, and a client that is still sending may then
 * see the reset in place of the refusal. So the refusal goes out whole at once, but is not ended while the body comes.
 */
const LINGER = `async function linger(request, response) {
  const { status, body } = response
  if (status < 400 || !body || !request.body || (request.bodyUsed && status !== 413)) return response
  const bytes = await response.bytes()
  const { readable, writable } = new FixedLengthStream(bytes.length)
  const writer = writable.getWriter()
  const drain = () => request.bodyUsed || request.body.locked
    ? scheduler.wait(1000)
    : request.body.pipeTo(new WritableStream(), { signal: AbortSignal.timeout(5000) })
  // A client that has read its refusal may leave at any point.
  writer.write(bytes).then(drain).finally(() => writer.close()).catch(() => {})
  return new Response(readable, response)
}`

/** A direct socket also takes RPC and other events, so it gets an entrypoint that has nothing but `fetch`. */
function doorTo(main: string): Module {
  const contents = `import worker from "./${main}"
export * from "./${main}"
export default worker
${LINGER}
export const ${DOOR} = {
  fetch: async (request, env, context) => linger(request, await worker.fetch(request, env, context)),
}`
  return { path: "door.js", type: "ESModule", contents }
}

/** The databases with none of the Worker's code, so that no request or alarm can meet an old schema. */
export function migratingOptions({ options }: Bundle, data: string): V4MiniflareOptions {
  const { name, compatibilityDate, d1Databases } = options
  return { ...shared(data), name, compatibilityDate, d1Databases, modules: true, script: MIGRATOR }
}

export function servingOptions(bundle: Bundle, { host, port, data, settings }: Placement): V4MiniflareOptions {
  const { options } = bundle
  return {
    ...shared(data),
    ...options,
    modules: [doorTo(bundle.main), ...bundle.modules],
    bindings: { ...options.bindings, ...settings },
    // It would only copy blobs from one folder of this disk to another.
    cacheAPI: false,
    serviceBindings: {
      ...options.serviceBindings,
      // workerd checks the address after DNS, which the Worker cannot.
      PUBLIC_INTERNET: { network: { allow: ["public"], tlsOptions: { trustBrowserCas: true } } },
    },
    unsafeDirectSockets: [{ host, port, entrypoint: DOOR }],
  }
}
