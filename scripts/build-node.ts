import { execFileSync } from "node:child_process"
import { rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { build } from "esbuild"
import manifest from "../package.json" with { type: "json" }

/** Each becomes one file: `cli/main.ts` gives `dist/cli/main.js`. */
const PROGRAMS = ["cli/main.ts"]

/** The source of each of package.json's `exports`. */
const LIBRARIES = Object.values(manifest.exports).flatMap((target) =>
  typeof target === "string" ? [] : target.default.replace(/^\.\/dist\/(.*)\.js$/, "$1.ts"),
)

export async function buildNode(outdir: string): Promise<void> {
  // A library that is not installed with the package is bundled into it.
  const external = Object.keys(manifest.dependencies)
  const options = { outdir, outbase: ".", bundle: true, platform: "node", format: "esm", external } as const
  await Promise.all([
    build({ ...options, entryPoints: PROGRAMS }),
    // With common code in shared files, a class is the same class through every entry point.
    build({ ...options, entryPoints: LIBRARIES, splitting: true, chunkNames: "client/shared-[hash]" }),
  ])
}

/** Declares the libraries and what they import. `stage` is a folder directly below dist/. */
export function buildTypes(stage: string): void {
  const project = join(stage, "tsconfig.json")
  const config = {
    extends: "../../tsconfig.node.json",
    compilerOptions: { noEmit: false, declaration: true, emitDeclarationOnly: true, rootDir: "../..", outDir: "types" },
    files: LIBRARIES.map((path) => `../../${path}`),
    include: [],
  }
  writeFileSync(project, JSON.stringify(config))
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", project], { stdio: ["ignore", 2, 2] })
  rmSync(project)
}
