import { execFileSync } from "node:child_process"
import { readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { build } from "esbuild"
import manifest from "../package.json" with { type: "json" }

/** Each becomes one file: `cli/main.ts` gives `dist/cli/main.js`. */
const PROGRAMS = ["cli/main.ts"]

/** Every command loads these, and they start twice as fast from one file as from their hundreds. */
const IN_PROGRAMS = ["@noble/hashes", "@scure/base", "commander", "croner", "mime", "nostr-tools", "p-map", "zod"]

const TRANSCODER = ["transcoder/main.ts", "transcoder/picture/heic-thread.ts"]

/** All that the transcoder's image installs. The rest is in its bundle. */
const TRANSCODER_PACKAGES = ["sharp", "libheif-js"]

/** Lets the CommonJS libraries in a bundle load Node's own modules. */
const REQUIRE = 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);'

/** The source of each of package.json's `exports`. */
const LIBRARIES = Object.values(manifest.exports).flatMap((target) =>
  typeof target === "string" ? [] : target.default.replace(/^\.\/dist\/(.*)\.js$/, "$1.ts"),
)

export async function buildNode(outdir: string): Promise<void> {
  // A library that is not installed with the package is bundled into it.
  const external = Object.keys(manifest.dependencies)
  const options = { outdir, outbase: ".", bundle: true, platform: "node", format: "esm", external } as const
  await Promise.all([
    build({
      ...options,
      entryPoints: PROGRAMS,
      external: external.filter((name) => !IN_PROGRAMS.includes(name)),
      banner: { js: REQUIRE },
    }),
    build({ ...options, entryPoints: TRANSCODER, external: TRANSCODER_PACKAGES, banner: { js: REQUIRE } }),
    // With common code in shared files, a class is the same class through every entry point.
    build({ ...options, entryPoints: LIBRARIES, splitting: true, chunkNames: "client/shared-[hash]" }),
  ])
  writeFileSync(join(outdir, "transcoder/package.json"), JSON.stringify(transcoderManifest(), null, 2))
}

/** Pins the versions that the tests ran on. */
function transcoderManifest(): object {
  const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"))
  const versions = TRANSCODER_PACKAGES.map((name) => [name, packages[`node_modules/${name}`].version])
  return { private: true, type: "module", dependencies: Object.fromEntries(versions) }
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
