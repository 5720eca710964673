import { globSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import type { Config } from "../../../cli/deploy/config.ts"
import type { CallOptions } from "../../../cli/deploy/wrangler.ts"
import type { LocalServer } from "../../support/local-server.ts"

/** Runs SQL on a local server's catalogue, as `wrangler d1 execute` does on a deployed one. */
export function inCatalogue(server: LocalServer, sql: string): object[] {
  const path = globSync("d1/**/*.sqlite", { cwd: server.data }).find((name) => !name.endsWith("metadata.sqlite"))
  using db = new DatabaseSync(join(server.data, String(path)), { timeout: 10_000 })
  return db.prepare(sql).all()
}

/** A recording stand-in for wrangler and the account behind it. A local server plays the deployed Worker. */
export class Account {
  readonly calls: string[][] = []
  readonly resources = new Set<string>()
  readonly secrets: Record<string, string> = {}
  readonly vars: Record<string, unknown> = {}
  /** Every secret that was ever uploaded. */
  readonly uploadedSecrets: string[] = []
  logins = [{ id: "a1", name: "Example" }]
  isMigrated = false
  deployed: Config | undefined
  /** The call with this number fails, before or after it has taken effect. */
  fault: { at: number; after: boolean } | undefined
  readonly #server: LocalServer

  constructor(server: LocalServer) {
    this.#server = server
  }

  readonly wrangler = async (args: string[], options?: CallOptions): Promise<string> => {
    const isFaulty = this.calls.push(args) === this.fault?.at
    const output = isFaulty && !this.fault?.after ? "" : this.#answer(args, options)
    if (isFaulty) throw new Error("fetch failed")
    return typeof output === "string" ? output : JSON.stringify(output, null, 2)
  }

  /** The calls that change the account. */
  get changes(): string[] {
    const lines = this.calls.map((args) => args.join(" ").replace(/ --(?!dry-run).*/, ""))
    return lines.filter((line) => /create|apply|execute|^deploy$/.test(line))
  }

  #answer(args: string[], options?: CallOptions): string | object {
    const flag = (name: string): string => String(args[args.indexOf(name) + 1])
    const config: Config = JSON.parse(readFileSync(flag("--config"), "utf8"))
    const line = args.join(" ")
    const [, kind, verb, name] = /^(r2 bucket|queues|d1) (info|create) (\S+)/.exec(line) ?? []
    if (verb === "create") {
      if (this.resources.has(`${kind} ${name}`)) throw new Error(`${name} already exists`)
      this.resources.add(`${kind} ${name}`)
      return ""
    }
    if (verb === "info") {
      if (this.resources.has(`${kind} ${name}`)) return { name }
      throw new Error(kind === "queues" ? `Queue "${name}" does not exist.` : "No such bucket [code: 10006]")
    }
    if (line.startsWith("whoami")) return { loggedIn: true, accounts: this.logins }
    if (line.startsWith("d1 list")) {
      const names = [...this.resources].filter((entry) => entry.startsWith("d1 ")).map((entry) => entry.slice(3))
      return names.map((name) => ({ name, uuid: `id-${name}` }))
    }
    if (line.startsWith("secret list")) {
      if (!this.deployed) throw new Error(`Worker "${config.name}" not found.`)
      return Object.keys(this.secrets).map((name) => ({ name, type: "secret_text" }))
    }
    if (line.startsWith("deployments status")) return { versions: [{ version_id: "v1", percentage: 100 }] }
    if (line.startsWith("versions view")) return { resources: { bindings: this.#bindings() } }
    if (line.startsWith("d1 execute")) return inCatalogue(this.#server, flag("--command"))
    if (line.startsWith("deploy --dry-run")) return ""
    if (line.startsWith("d1 migrations apply")) {
      if (!this.resources.has(`d1 ${config.d1_databases[0]?.database_name}`)) throw new Error("No such database")
      this.isMigrated = true
      return ""
    }
    if (args[0] !== "deploy") throw new Error(`Unknown command: ${line}`)
    if (!this.isMigrated) throw new Error("The code would meet an old schema")
    if (args.includes("--secrets-file")) {
      Object.assign(this.secrets, JSON.parse(readFileSync(flag("--secrets-file"), "utf8")))
      this.uploadedSecrets.push(String(this.secrets.SERVER_SECRET))
    }
    if (!config.keep_vars) for (const name of Object.keys(this.vars)) delete this.vars[name]
    Object.assign(this.vars, config.vars)
    this.deployed = config
    const report = { type: "deploy", version_id: "v1", targets: [this.#server.url, "schedule: */5 * * * *"] }
    writeFileSync(String(options?.env?.WRANGLER_OUTPUT_FILE_PATH), `${JSON.stringify(report)}\n`)
    return ""
  }

  #bindings(): object[] {
    return [
      ...Object.entries(this.vars).map(([name, text]) => ({ name, type: "plain_text", text })),
      { name: "BUCKET", type: "r2_bucket", bucket_name: this.deployed?.r2_buckets[0]?.bucket_name },
      { name: "DB", type: "d1", id: this.deployed?.d1_databases[0]?.database_id },
    ]
  }
}
