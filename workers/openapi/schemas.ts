import * as z from "zod"
import * as admin from "../../protocol/admin.ts"
import * as announcement from "../../protocol/announcement/api.ts"
import * as api from "../../protocol/api.ts"
import * as astroport from "../../protocol/astroport.ts"
import * as blossom from "../../protocol/blossom.ts"
import * as imports from "../../protocol/imports/api.ts"
import * as jobs from "../../protocol/jobs.ts"
import * as relay from "../../protocol/relay/api.ts"
import * as rules from "../../protocol/rules.ts"
import * as stats from "../../protocol/stats.ts"
import * as torrent from "../../protocol/torrent/api.ts"
import * as transcode from "../../protocol/transcode.ts"

const MODULES = [admin, announcement, api, astroport, blossom, imports, jobs, relay, rules, stats, torrent, transcode]

type JsonSchema = z.core.JSONSchema.JSONSchema

/** Turns zod into JSON Schema. What protocol/ exports becomes a component, under the same name. */
export class Schemas {
  readonly components: Record<string, JsonSchema> = {}
  readonly #names = z.registry<{ id: string }>()

  constructor() {
    for (const exported of MODULES) {
      for (const [id, value] of Object.entries(exported)) if (value instanceof z.ZodType) this.#names.add(value, { id })
    }
  }

  /** As input even for replies, which leaves their objects open to the fields that a later version adds. */
  of(schema: z.ZodType): JsonSchema {
    // Wrapped, because zod writes the root out in full even when it has a name.
    const made = z.toJSONSchema(z.object({ schema }), { io: "input", metadata: this.#names })
    const { properties, $defs } = JSON.parse(JSON.stringify(made).replaceAll("#/$defs/", "#/components/schemas/"))
    Object.assign(this.components, $defs)
    return properties.schema
  }
}
