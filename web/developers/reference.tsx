import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { visitor } from "../state/server.ts"
import { useLoad } from "../ui/loading.ts"
import { Badge, Loaded } from "../ui/states.tsx"
import { type Schema, schemaText } from "./schema-text.ts"

type Content = { content?: Record<string, { schema?: Schema }> }

interface Operation {
  tags: string[]
  summary: string
  security: Record<string, unknown>[]
  parameters?: { name: string; in: string; required?: boolean; schema?: Schema }[]
  requestBody?: Content
  responses: Record<string, Content>
}

interface OpenApi {
  tags: { name: string }[]
  paths: Record<string, Record<string, Operation>>
  components: { schemas: Record<string, Schema> }
}

const PROOFS: Record<string, string> = {
  blossom: "a Blossom token",
  nip98: "a NIP-98 signature",
  session: "a session",
  job: "a job's token",
}

/** Drawn from the server's own OpenAPI document, so it cannot fall behind. */
export function Reference(): VNode {
  const load = useLoad((signal) => visitor.api<OpenApi>("GET", "/api/openapi.json", undefined, { signal }), [])
  return (
    <Loaded load={load}>
      {({ tags, paths, components }) => {
        const all = Object.entries(paths).flatMap(([path, methods]) =>
          Object.entries(methods).map(([method, operation]) => ({ path, method, operation })),
        )
        return (
          <>
            <p class="muted">
              Every route of this server. Programs can read the same as <a href="/api/openapi.json">OpenAPI</a>.
            </p>
            {tags.map(({ name }) => (
              <section key={name} class="card stack">
                <h2>{name}</h2>
                <div class="divided">
                  {all
                    .filter(({ operation }) => operation.tags.includes(name))
                    .map((route) => (
                      <Route key={route.method + route.path} {...route} schemas={components.schemas} />
                    ))}
                </div>
              </section>
            ))}
          </>
        )
      }}
    </Loaded>
  )
}

function Route({
  method,
  path,
  operation,
  schemas,
}: {
  method: string
  path: string
  operation: Operation
  schemas: Record<string, Schema>
}): VNode {
  const [open, setOpen] = useState(false)
  const { summary, security, parameters = [], requestBody, responses } = operation
  const proofs = security.flatMap(Object.keys).map((scheme) => PROOFS[scheme] ?? scheme)
  const optional = security.some((choice) => Object.keys(choice).length === 0)
  const bodyOf = ({ content = {} }: Content): string =>
    Object.entries(content)
      .map(([type, { schema }]) => (schema && type.includes("json") ? schemaText(schema, schemas) : type))
      .join("\n") || "No body"
  const block = (title: string, text: string): VNode => (
    <div key={title} class="stack tight">
      <h3>{title}</h3>
      <pre>{text}</pre>
    </div>
  )
  const statuses = Object.entries(responses)
  const refusals = statuses.map(([status]) => status).filter((status) => Number(status) >= 400)
  return (
    <details class="route" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <Badge tone={method === "get" || method === "head" ? "good" : method === "delete" ? "bad" : "warn"}>
          {method.toUpperCase()}
        </Badge>
        <code>{path}</code>
        <span class="muted small">{summary}</span>
      </summary>
      {open && (
        <div class="stack small">
          <p>
            {proofs.length === 0
              ? "Needs no key."
              : `${optional ? "May carry" : "Needs"} ${new Intl.ListFormat("en", { type: "disjunction" }).format(proofs)}.`}
            {refusals.length > 0 && ` Can refuse with ${refusals.join(", ")}.`}
          </p>
          {parameters.length > 0 &&
            block(
              "Parameters",
              parameters
                .map(
                  ({ name, in: place, required, schema = {} }) =>
                    `${name}${required ? "" : "?"}: ${schemaText(schema, schemas)}  // ${place}`,
                )
                .join("\n"),
            )}
          {requestBody && block("Body", bodyOf(requestBody))}
          {statuses
            .filter(([status]) => Number(status) < 400)
            .map(([status, reply]) => block(`Reply ${status}`, bodyOf(reply)))}
        </div>
      )}
    </details>
  )
}
