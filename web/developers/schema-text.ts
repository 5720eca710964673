export interface Schema {
  $ref?: string
  type?: string | string[]
  const?: unknown
  enum?: unknown[]
  anyOf?: Schema[]
  oneOf?: Schema[]
  items?: Schema | false
  prefixItems?: Schema[]
  properties?: Record<string, Schema>
  additionalProperties?: Schema | boolean
  required?: string[]
}

/** A JSON Schema as the TypeScript type that a reader would write. */
export function schemaText(schema: Schema, named: Record<string, Schema>, indent = ""): string {
  const inner = (part: Schema, deeper = indent): string => schemaText(part, named, deeper)
  const { $ref, type, items, prefixItems, properties, additionalProperties: rest, required = [] } = schema
  const [choices, values] = [schema.anyOf ?? schema.oneOf, schema.enum ?? ("const" in schema && [schema.const])]
  if ($ref) return inner(named[$ref.split("/").at(-1) ?? ""] ?? {})
  if (choices) return choices.map((choice) => inner(choice)).join(" | ")
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ")
  if (prefixItems) return `[${prefixItems.map((item) => inner(item)).join(", ")}]`
  if (items) return `Array<${inner(items)}>`
  if (!properties)
    return typeof rest === "object" ? `Record<string, ${inner(rest)}>` : [type ?? "unknown"].flat().join(" | ")
  const lines = Object.entries(properties).map(
    ([name, part]) => `${indent}  ${name}${required.includes(name) ? "" : "?"}: ${inner(part, `${indent}  `)}\n`,
  )
  return `{\n${lines.join("")}${indent}}`
}
