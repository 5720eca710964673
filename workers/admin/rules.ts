import { Hono } from "hono"
import { AdminQuery } from "../../protocol/admin.ts"
import { validate } from "../../protocol/fields.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { MAX_RULES, type NamedRule, type Rule, RuleChange, RuleName, RuleRequest } from "../../protocol/rules.ts"
import { checkAddress } from "../../services/outbound.ts"
import { relayOf } from "../../services/relay.ts"
import { loadRules, pageOfRuns, removeRule, saveRule } from "../../storage/rules.ts"
import { type App, baseUrlOf, type Ctx, serverOf } from "../http/context.ts"
import { readJson, readParam, readQuery } from "../http/input.ts"

export const rules = new Hono<App>()
  .get("/rules", async (c) =>
    c.json({ items: (await loadRules(serverOf(c).store)).map(({ rule }) => rule), next: null }),
  )
  .put("/rules/:name", async (c) => c.json(await save(c, await readJson(c, RuleRequest))))
  .patch("/rules/:name", async (c) => {
    const { name: _, ...rule } = await ruleOf(c)
    return c.json(await save(c, validate(RuleRequest, { ...rule, ...(await readJson(c, RuleChange)) }, "body")))
  })
  .delete("/rules/:name", async (c) => {
    await removeRule(serverOf(c).store, (await ruleOf(c)).name)
    return c.body(null, 204)
  })
  .get("/rules/:name/runs", async (c) => {
    return c.json(await pageOfRuns(serverOf(c).store, (await ruleOf(c)).name, readQuery(c, AdminQuery)))
  })

async function ruleOf(c: Ctx): Promise<NamedRule> {
  const [stored] = await loadRules(serverOf(c).store, readParam(c, "name", RuleName))
  if (!stored) throw new Refusal("not-found", "There is no rule of that name")
  return stored.rule
}

/** A rule acts on what arrives after it is switched on. */
async function save(c: Ctx, fields: Rule): Promise<NamedRule> {
  const [server, name] = [serverOf(c), readParam(c, "name", RuleName)]
  if (fields.webhook) checkAddress(server, fields.webhook)
  const [earlier] = await loadRules(server.store, name)
  const since = earlier?.rule.enabled ? earlier.since : await relayOf(server).startRules()
  const rule = { name, ...fields }
  if (!(await saveRule(server.store, { rule, since, baseUrl: baseUrlOf(c) }))) {
    throw new Refusal("conflict", `There can be at most ${MAX_RULES} rules`)
  }
  return rule
}
