import { mkdtempSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { build } from "esbuild"
import { type Bundle, readBundle } from "../cli/runtime/bundle.ts"
import { startRuntime } from "../cli/runtime/runtime.ts"
import { type Launch, LocalServer } from "../test/support/local-server.ts"

const ROOT = join(import.meta.dirname, "..")

export interface Server {
  name: string
  url: string
  /** The process whose child is this server's workerd. A server that runs elsewhere has none. */
  parentPid?: number
  stop(): Promise<void>
}

export async function startSeedhead(launch: Launch = {}): Promise<Server> {
  const server = await LocalServer.start({ ...launch, settings: { RATE_LIMITS: "off", ...launch.settings } })
  return { name: "Seedhead", url: server.url, parentPid: server.pid, stop: () => server.dispose() }
}

async function bareBundle(file: string, bindings: Bundle["options"], databases: Bundle["databases"]): Promise<Bundle> {
  const entryPoints = [join(ROOT, "bench/bare", file)]
  const external = ["*.wasm", "cloudflare:workers"]
  const { outputFiles } = await build({ entryPoints, bundle: true, external, format: "esm", write: false })
  const wasm = readFileSync(join(ROOT, "node_modules/tiny-secp256k1/lib/secp256k1.wasm"))
  const { compatibilityDate, compatibilityFlags } = (await readBundle(ROOT)).options
  return {
    main: "worker.js",
    modules: [
      { path: "worker.js", type: "ESModule", contents: outputFiles[0]?.text ?? "" },
      { path: "secp256k1.wasm", type: "CompiledWasm", contents: new Uint8Array(wasm) },
    ],
    options: { name: "bare", compatibilityDate, compatibilityFlags, ...bindings },
    crons: [],
    databases,
    settingNames: [],
  }
}

export async function startBare(settings: Record<string, string> = {}): Promise<Server> {
  const statements = ["CREATE TABLE blobs (sha256 TEXT PRIMARY KEY, owner TEXT, size INTEGER) WITHOUT ROWID"]
  const databases = [{ binding: "DB", table: "d1_migrations", migrations: [{ name: "blobs", statements }] }]
  return serve(await bareBundle("worker.ts", { d1Databases: ["DB"], r2Buckets: ["BUCKET"] }, databases), settings)
}

export async function startBareRelay(): Promise<Server> {
  const durableObjects = { RELAY: { className: "Relay", useSQLite: true } }
  return serve(await bareBundle("relay.ts", { durableObjects }, []), {})
}

/** On the same runtime and behind the same front door as `seedhead serve`. */
async function serve(bundle: Bundle, settings: Record<string, string>): Promise<Server> {
  const data = mkdtempSync(join(tmpdir(), "seedhead-bare-"))
  const runtime = await startRuntime(bundle, { host: "127.0.0.1", port: 0, data, settings })
  const stop = async (): Promise<void> => {
    await runtime.stop()
    rmSync(data, { recursive: true, force: true })
  }
  return { name: "Bare", url: runtime.url, parentPid: process.pid, stop }
}
