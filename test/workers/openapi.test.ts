import { Validator } from "@cfworker/json-schema"
import { expect, test } from "vitest"
import { appRoutes, everyReply, routeSet } from "../support/route-table.ts"
import { isolate, ORIGIN } from "../support/worker.ts"

const operationsOf = ({ paths }) =>
  Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
  )

test("the document has every route of the app and no other, each under a name of its own", async () => {
  const document = await isolate().json("/api/openapi.json")
  const operations = operationsOf(document)
  expect(routeSet(operations.map(([key]) => key))).toEqual(appRoutes())
  expect(new Set(operations.map(([, { operationId }]) => operationId)).size).toBe(operations.length)
  expect(document.servers).toEqual([{ url: ORIGIN }])
})

test("every real reply has a status, a type, a body and a need of proof that the document foretells", async () => {
  // Objects are closed here, so that a field which the document lacks is a fault too.
  const close = (_, value) => (value?.properties && value.type ? { additionalProperties: false, ...value } : value)
  const document = JSON.parse(await (await isolate().fetch("/api/openapi.json")).text(), close)
  const operations = Object.fromEntries(operationsOf(document))
  const schemas = JSON.stringify(document.components.schemas)
  const faults = []
  const validated = new Set()
  for await (const { key, caller, response, text } of everyReply()) {
    const fault = (what) => faults.push(`${key} to ${caller}, ${response.status}: ${what}`)
    const { responses, security } = operations[key]
    const needsProof = security.length > 0 && security.every((choice) => Object.keys(choice).length > 0)
    if (caller === "anonymous" && needsProof !== (response.status === 401)) fault("security")
    if (!responses[response.status]) fault("status")
    const { content = {} } = responses[response.status] ?? {}
    const media = content[response.headers.get("Content-Type")?.split(";")[0]] ?? content["*/*"]
    if (text !== "" && !key.startsWith("HEAD") && !media) fault("type")
    if (!media?.schema) continue
    const whole = `{"allOf":[${JSON.stringify(media.schema)}],"$defs":${schemas}}`
    const schema = JSON.parse(whole.replaceAll("#/components/schemas/", "#/$defs/"))
    for (const { error } of new Validator(schema, "2020-12").validate(JSON.parse(text)).errors) fault(error)
    if (response.ok) validated.add(key)
  }
  expect(faults).toEqual([])
  expect(validated.size).toBeGreaterThan(30)
})
