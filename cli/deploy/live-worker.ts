import * as z from "zod"
import { readJson, unlessAbsent, type Wrangler } from "./wrangler.ts"

const Binding = z.object({
  name: z.string(),
  type: z.string(),
  text: z.string().optional(),
  json: z.unknown().optional(),
  bucket_name: z.string().optional(),
  id: z.string().optional(),
})

/** What the deployed Worker is bound to, by name: settings, secrets (with no value) and storage. */
export type Bindings = Map<string, z.infer<typeof Binding>>

const Secrets = z.array(z.object({ name: z.string() }))
const Deployment = z.object({ versions: z.array(z.object({ version_id: z.string() })) })
const Version = z.object({ resources: z.object({ bindings: z.array(Binding) }) })

/** Empty before the first deploy. It throws on any doubt, as an empty answer leads to a new secret. */
export async function liveBindings(wrangler: Wrangler): Promise<Bindings> {
  const bindings: Bindings = new Map()
  const secrets = await unlessAbsent(wrangler(["secret", "list", "--format", "json"]), /Worker "[^"]+" not found\./)
  if (secrets === undefined) return bindings
  const { versions } = readJson(Deployment, await wrangler(["deployments", "status", "--json"]))
  const [version] = versions
  if (!version || versions.length > 1) {
    throw new Error(`The Worker is serving ${versions.length} versions; finish its gradual deployment first`)
  }
  const { resources } = readJson(Version, await wrangler(["versions", "view", version.version_id, "--json"]))
  for (const binding of resources.bindings) bindings.set(binding.name, binding)
  for (const { name } of readJson(Secrets, secrets)) bindings.set(name, { name, type: "secret_text" })
  return bindings
}

export function liveValue(bindings: Bindings, name: string): unknown {
  return bindings.get(name)?.text ?? bindings.get(name)?.json
}
