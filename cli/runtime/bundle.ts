import { hash } from "node:crypto"
import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import type { V4WorkerOptionsShape } from "miniflare"
import type { Database } from "./migrations.ts"

export const MANIFEST_FILE = "manifest.json"

export type ModuleType = "ESModule" | "CompiledWasm" | "Data" | "Text"

export interface Module {
  path: string
  type: ModuleType
  contents: string | Uint8Array<ArrayBuffer>
}

/** A built Worker, held in memory so that a later build cannot change a running server. */
export interface Bundle {
  main: string
  modules: Module[]
  options: V4WorkerOptionsShape
  crons: string[]
  databases: Database[]
  settingNames: string[]
}

/** What the build writes beside the modules. Paths in `options` are relative to the package. */
export interface Manifest extends Omit<Bundle, "modules"> {
  modules: { path: string; type: ModuleType; sha256: string }[]
}

function readModule(folder: string, { path, type, sha256 }: Manifest["modules"][number]): Module | undefined {
  if (!existsSync(join(folder, path))) return undefined
  const bytes = readFileSync(join(folder, path))
  if (hash("sha256", bytes) !== sha256) return undefined
  return { path, type, contents: type === "ESModule" || type === "Text" ? bytes.toString() : new Uint8Array(bytes) }
}

export async function readBundle(packageRoot: string): Promise<Bundle> {
  const folder = join(packageRoot, "dist/worker")
  // Modules differ from their manifest for the moment in which a build is swapping them.
  for (let attempt = 0; attempt < 20; attempt++) {
    const manifest: Manifest = JSON.parse(readFileSync(join(folder, MANIFEST_FILE), "utf8"))
    const modules = manifest.modules.map((module) => readModule(folder, module))
    if (modules.every((module) => module !== undefined)) {
      const { assets } = manifest.options
      if (assets) assets.directory = join(packageRoot, assets.directory)
      return { ...manifest, modules }
    }
    await sleep(50)
  }
  throw new Error(`The build in ${folder} is damaged; delete that folder and run \`npm start\``)
}
