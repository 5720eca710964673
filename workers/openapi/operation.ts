import * as z from "zod"
import { ApiError } from "../../protocol/api.ts"
import { REFUSAL_STATUS } from "../../protocol/refusal.ts"
import { type Content, Form, type Proof, type Route } from "./route.ts"
import type { Schemas } from "./schemas.ts"

/** Any one of the schemes will do, and "" is none. */
const PROOFS: Record<Proof, { schemes: string[]; errors: number[] }> = {
  none: { schemes: [], errors: [] },
  reader: { schemes: ["", "blossom", "nip98", "session"], errors: [] },
  anyone: { schemes: ["", "nip98", "session"], errors: [401] },
  token: { schemes: ["blossom"], errors: [401] },
  uploader: { schemes: ["blossom", "nip98", "session"], errors: [401] },
  signature: { schemes: ["nip98"], errors: [401] },
  user: { schemes: ["nip98", "session"], errors: [401] },
  admin: { schemes: ["nip98", "session"], errors: [401, 403] },
  job: { schemes: ["job"], errors: [401, 410] },
}

const PARAMETERS: Record<string, string> = {
  blob: "A SHA-256 in hex, with or without an extension",
  cid: "The CIDv1 of a blob's raw bytes under SHA-256",
  pubkey: "A public key, as hex or npub",
  token: "A share link's token",
}

const STATUSES: Record<string, string> = {
  101: "A WebSocket",
  200: "OK",
  201: "Created",
  202: "Under way",
  204: "Done",
  206: "The range that was asked for",
  302: "Found at Location",
  304: "Not modified",
}

/** The app reads these from text, which is all that their schemas say of the input. */
const WHOLE_NUMBERS = ["limit", "since", "until", "days"]

export function operationOf(method: string, path: string, route: Route, schemas: Schemas): object {
  const [summary, proof, replies, { query, params, headers, body, errors = [] } = {}] = route
  const contentOf = (content: Content | Form): object | undefined => {
    if (content === null || method === "HEAD") return undefined
    if (content instanceof Form) return { "multipart/form-data": { schema: schemas.of(content.fields) } }
    return typeof content === "string" ? { [content]: {} } : { "application/json": { schema: schemas.of(content) } }
  }
  const parameterOf = (place: string, [name, field]: [string, z.ZodType]): object => ({
    name,
    in: place,
    description: field.description,
    required: !field.safeParse(undefined).success,
    schema: WHOLE_NUMBERS.includes(name) ? { type: "integer", minimum: 0 } : schemas.of(field),
  })
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name = ""]): [string, z.ZodType] => [
    name,
    params?.[name] ?? z.string().describe(PARAMETERS[name] ?? name),
  ])
  const parameters = [
    ...inPath.map((field) => parameterOf("path", field)),
    ...Object.entries(query?.shape ?? {}).map((field) => parameterOf("query", field)),
    ...Object.entries(headers?.shape ?? {}).map((field) => parameterOf("header", field)),
  ]
  const implied = [
    ...(parameters.length > 0 || body ? [400] : []),
    ...(inPath.length > 0 ? [404] : []),
    ...(["GET", "HEAD", "OPTIONS"].includes(method) ? [] : [429]),
  ]
  const refusals = [...errors, ...PROOFS[proof].errors, ...implied, 500, 503].map((status) => [
    status,
    {
      description: `Refused as ${codesOf(status).join(" or ")}`,
      headers: { "X-Reason": { $ref: "#/components/headers/X-Reason" } },
      content: contentOf(path.startsWith("/api/") ? ApiError : "text/plain"),
    },
  ])
  const isOne = replies === null || typeof replies === "string" || replies instanceof z.ZodType
  const answers = Object.entries<Content>(isOne ? { 200: replies } : replies).map(([status, content]) => [
    status,
    { description: STATUSES[status] ?? "Failed", content: contentOf(content) },
  ])
  return {
    operationId: `${method.toLowerCase()}${path.replace(/\W+(\w?)/g, (_, first) => first.toUpperCase())}`,
    summary,
    description: proof === "admin" ? "For a key in ADMIN_PUBKEYS." : undefined,
    security: PROOFS[proof].schemes.map((scheme) => (scheme ? { [scheme]: [] } : {})),
    parameters,
    requestBody: body && {
      required: !(body instanceof z.ZodType) || !body.safeParse({}).success,
      content: contentOf(body),
    },
    responses: Object.fromEntries([...refusals, ...answers]),
  }
}

function codesOf(status: number): string[] {
  return Object.entries(REFUSAL_STATUS).flatMap(([code, known]) => (known === status ? code : []))
}
