import type { Command } from "commander"
import type { NamedRule, RuleResult } from "../../../client/index.ts"
import { addItems, addKinds, itemsIn, parseKey, type ServerOptions } from "../../options.ts"
import { forEachInput, print, type Result } from "../../output.ts"
import { formatTime } from "../../table.ts"
import { type RuleFlags, ruleFrom } from "./rule-input.ts"
import { adminFor, group, listed, subcommand } from "./shapes.ts"

const NAME = "up to 64 lowercase letters, digits and dashes"

function stateOf(rule: NamedRule): Result {
  return { data: rule, text: `Rule ${rule.name} is ${rule.enabled ? "on" : "off"}` }
}

function resultText({ action, sha256, outcome, message }: RuleResult): string {
  return [action, sha256?.slice(0, 8), outcome, message && `(${message})`].filter(Boolean).join(" ")
}

const ls = listed(subcommand("ls", "list the rules"), (admin) => admin.rules(), {
  NAME: ({ name }) => name,
  STATE: ({ enabled }) => (enabled ? "on" : "off"),
  FOR: ({ membersOnly }) => (membersOnly ? "members" : "everyone"),
  ACTIONS: ({ actions }) => actions.join(","),
  FILTER: ({ filter }) => JSON.stringify(filter),
  DESCRIPTION: ({ description }) => description,
})

const show = subcommand("show", "print a rule as JSON that `add` takes")
  .argument("<name>", NAME)
  .action(async (name: string, options: ServerOptions): Promise<void> => {
    const rule = (await Array.fromAsync(adminFor(options).rules())).find((other) => other.name === name)
    if (!rule) throw new Error("There is no rule of that name")
    print(options, { data: rule, text: JSON.stringify(rule, null, 2) })
  })

const add = subcommand("add", "add a rule, or replace the whole of the one with that name")
  .argument("<name>", NAME)
  .argument("[file]", "the rule as JSON, which flags override; - is standard input")
  .option("--kinds <list>", "only events of these kinds, such as 21,22", addKinds)
  .option("--authors <list>", "only events by these keys, as hex or npub", (text, others: string[] = []) => [
    ...others,
    ...itemsIn(text).map(parseKey),
  ])
  .option("--filter <json>", "a NIP-01 filter, for any other condition")
  .option("--actions <list>", "any of mirror, pin, announce and webhook", addItems)
  .option("--webhook <url>", "where the webhook action posts")
  .option("--description <text>", "what it is for")
  .option("--everyone", "act on anyone's events, and not only on members'")
  .option("--off", "save it switched off")
  .action(async (name: string, path: string | undefined, options: ServerOptions & RuleFlags): Promise<void> => {
    print(options, stateOf(await adminFor(options).saveRule(name, await ruleFrom(path, options))))
  })

function switchCommand(state: "on" | "off"): Command {
  return subcommand(state, `switch rules ${state}`)
    .argument("<names...>", "as `rules ls` gives them")
    .action(async (names: string[], options: ServerOptions): Promise<void> => {
      const admin = adminFor(options)
      await forEachInput(names, { ...options, limit: 1 }, async (name) =>
        stateOf(await admin.updateRule(name, { enabled: state === "on" })),
      )
    })
}

const rm = subcommand("rm", "delete rules")
  .argument("<names...>", "as `rules ls` gives them")
  .action(async (names: string[], options: ServerOptions): Promise<void> => {
    const admin = adminFor(options)
    await forEachInput(names, { ...options, limit: 1 }, async (name) => {
      await admin.deleteRule(name)
      return { data: { name, deleted: true }, text: `Deleted ${name}` }
    })
  })

const history = listed(
  subcommand("history", "list the events that a rule has acted on, newest first").argument("<name>", NAME),
  (admin, flags, name) => admin.ruleRuns(name, flags),
  {
    TIME: ({ created }) => formatTime(created),
    EVENT: ({ event }) => event,
    AUTHOR: ({ author }) => author,
    STATE: ({ state }) => state,
    RESULTS: ({ results }) => results.map(resultText).join("; "),
  },
)

const changes = [add, switchCommand("on"), switchCommand("off"), rm]
export const rules = group("rules", "have the server act on events", ls, show, ...changes, history)
