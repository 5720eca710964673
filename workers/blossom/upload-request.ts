import { Visibility } from "../../protocol/blossom.ts"
import { validate } from "../../protocol/fields.ts"
import { nameInDisposition } from "../../protocol/file-name.ts"
import { essenceOf } from "../../protocol/media-type.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { isRetaining } from "../../protocol/retention.ts"
import type { Token } from "../../protocol/token.ts"
import { describe } from "../../services/describe.ts"
import type { Ingested, Ownership } from "../../services/ingest/commit.ts"
import type { Source } from "../../services/ingest/ingest.ts"
import { sunsetOf } from "../../services/retention.ts"
import { baseUrlOf, type Ctx, serverOf } from "../http/context.ts"
import { readBody } from "../http/input.ts"

export const USE_CHUNKS = "; send larger files with PATCH /upload"

export function ownershipOf(c: Ctx, { pubkey }: Pick<Token, "pubkey">): Ownership {
  // A word that is not understood is refused, as taking it for "public" could not be undone.
  const visibility = validate(Visibility.optional(), c.req.header("X-Visibility")?.toLowerCase(), "X-Visibility")
  return {
    owner: pubkey,
    name: nameInDisposition(c.req.header("Content-Disposition")),
    visibility,
    baseUrl: baseUrlOf(c),
  }
}

/** The request's body as the blob itself. */
export function sourceOf(c: Ctx, { name }: Ownership): Source {
  const type = c.req.header("Content-Type")
  refuseForm(type)
  return { ...readBody(c, serverOf(c).settings.MAX_REQUEST_SIZE, USE_CHUNKS), type, path: name }
}

export function refuseForm(type: string | undefined): void {
  if (type && essenceOf(type) === "multipart/form-data") {
    throw new Refusal("unsupported-type", "Send the file's bytes as the body, not inside a multipart form")
  }
}

/** BUD-02: 201 for a new blob and 200 for a known one, unless the operator caters for clients that take only 200. */
export async function descriptorResponse(c: Ctx, { holding, created }: Ingested): Promise<Response> {
  const server = serverOf(c)
  const status = created && server.settings.CREATED_STATUS === "201" ? 201 : 200
  const sunset = isRetaining(server.settings) && (await sunsetOf(server, holding.sha256))
  return Response.json(describe(holding, baseUrlOf(c)), { status, headers: sunset ? { Sunset: sunset } : {} })
}
