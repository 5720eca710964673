import { hash } from "node:crypto"
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { basename, join } from "node:path"
import { type BuildOptions, build, type Metafile } from "esbuild"

const COMMON = {
  bundle: true,
  minify: true,
  format: "esm",
  target: ["es2023", "chrome123", "safari17.5", "firefox125"],
  jsx: "automatic",
  jsxImportSource: "preact",
  metafile: true,
  // The full build adds subtitle and sound tracks, which our streams keep elsewhere.
  alias: { "hls.js": "hls.js/light" },
} satisfies BuildOptions

const EXAMPLES = "web/developers/examples"

/** Each gives an HTML page of the same name. */
const PAGES = { app: "web/main.tsx", embed: "web/embed.tsx" }

/** The URLs that an entry point needs at once: itself first, then what it imports, then its styles. */
function filesOf({ outputs }: Metafile, entry: string): string[] {
  const [path, output] = Object.entries(outputs).find(([, { entryPoint }]) => entryPoint === entry) ?? []
  if (!path || !output) throw new Error(`The build has no output for ${entry}`)
  const imported = output.imports.filter(({ kind }) => kind === "import-statement").map((file) => file.path)
  return [path, ...imported, ...(output.cssBundle ? [output.cssBundle] : [])].map((file) => `/assets/${basename(file)}`)
}

function tagOf(url: string, index: number): string {
  if (url.endsWith(".css")) return `<link rel="stylesheet" href="${url}">`
  return index === 0 ? `<script type="module" src="${url}"></script>` : `<link rel="modulepreload" href="${url}">`
}

/** The policy allows no `eval`, so each example also becomes a module, with its body in a function. */
function buildExamples(folder: string): object[] {
  return readdirSync(EXAMPLES)
    .sort()
    .map((file) => {
      const [heading = "", imports = "", ...body] = readFileSync(join(EXAMPLES, file), "utf8").trim().split(/\r?\n/)
      const module = `${imports}\nexport default async (console, signer) => {{${body.join("\n")}\n}}`
      const name = `example-${hash("sha256", module).slice(0, 8)}.js`
      writeFileSync(join(folder, "assets", name), module)
      return { title: heading.slice("// ".length), source: [imports, ...body].join("\n"), url: `/assets/${name}` }
    })
}

/** The Worker's static assets. Those under assets/ have their hash in their name, and can be cached for ever. */
export async function buildWeb(folder: string): Promise<void> {
  const hashed = { ...COMMON, outdir: join(folder, "assets"), entryNames: "[name]-[hash]", chunkNames: "[name]-[hash]" }
  const hasher = "web/uploads/hash-worker.ts"
  const [HASH_WORKER_URL] = filesOf((await build({ ...hashed, entryPoints: [hasher] })).metafile, hasher)
  const define = { HASH_WORKER_URL: JSON.stringify(HASH_WORKER_URL), EXAMPLES: JSON.stringify(buildExamples(folder)) }
  const { metafile } = await build({ ...hashed, entryPoints: Object.values(PAGES), splitting: true, define })
  await build({ ...COMMON, entryPoints: ["web/sdk.ts"], outfile: join(folder, "sdk.js") })
  const template = readFileSync("web/page.html", "utf8")
  for (const [name, entry] of Object.entries(PAGES)) {
    writeFileSync(
      join(folder, `${name}.html`),
      template.replace("<!-- assets -->", filesOf(metafile, entry).map(tagOf).join("")),
    )
  }
  copyFileSync("web/icon.svg", join(folder, "icon.svg"))
}
