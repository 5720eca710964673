import { History, Plus, Workflow } from "lucide-preact"
import type { VNode } from "preact"
import { parseJson } from "../../client/errors.ts"
import type { SeedheadAdmin } from "../../client/index.ts"
import type { NamedRule, RuleAction, RuleRun } from "../../protocol/rules.ts"
import { Action } from "../ui/buttons.tsx"
import { Key, Moment } from "../ui/data.tsx"
import { ask, openDialog } from "../ui/dialog.tsx"
import { Check, Field, type Values } from "../ui/forms.tsx"
import { usePages } from "../ui/loading.ts"
import { Badge, Empty, Paged } from "../ui/states.tsx"
import type { SectionProps } from "./section.ts"

const ACTIONS: Record<RuleAction, string> = {
  mirror: "Copy the media that the event names",
  pin: "Pin it",
  announce: "Announce it, in answer to the event",
  webhook: "Post the event to a webhook",
}

const TONES = { done: "good", retrying: "warn", failed: "bad" } as const

export function Rules({ admin }: SectionProps): VNode {
  const load = usePages((cursor) => admin.rules().page(cursor), [])
  const edit = (rule?: NamedRule): void => {
    const save = async ({
      name = rule?.name ?? "",
      description,
      filter = "",
      webhookUrl,
      membersOnly,
      ...ticked
    }: Values): Promise<void> => {
      if (!rule && load.value?.some((other) => other.name === name))
        throw new Error("There is a rule of that name already")
      if (parseJson(filter) === undefined) throw new Error("The filter is not valid JSON")
      const fields = {
        description,
        filter: JSON.parse(filter),
        actions: Object.keys(ticked) as RuleAction[],
        webhook: webhookUrl || undefined,
      }
      await admin.saveRule(name, { ...fields, membersOnly: !!membersOnly, enabled: rule?.enabled })
      load.reload()
    }
    ask(
      rule ? `Edit ${rule.name}` : "New rule",
      { submit: "Save", onSubmit: save },
      <>
        {!rule && (
          <Field label="Name" name="name" placeholder="my-rule" hint="Lowercase letters, digits and dashes." required />
        )}
        <Field label="Description" name="description" value={rule?.description} />
        <Field
          label="Nostr filter"
          name="filter"
          rows={3}
          value={JSON.stringify(rule?.filter ?? { kinds: [21, 22] })}
          required
        />
        <div class="stack tight">
          <Check name="membersOnly" label="Only members' events" checked={rule?.membersOnly ?? true} />
          {Object.entries(ACTIONS).map(([action, label]) => (
            <Check key={action} name={action} label={label} checked={rule?.actions.includes(action as RuleAction)} />
          ))}
        </div>
        <Field label="Webhook URL" name="webhookUrl" type="url" value={rule?.webhook} />
      </>,
    )
  }
  const card = (rule: NamedRule): VNode => {
    const { name, description, enabled, actions, membersOnly, filter } = rule
    const remove = (): void =>
      ask(
        "Delete this rule?",
        { submit: "Delete", danger: true, onSubmit: () => admin.deleteRule(name).then(load.reload) },
        <p>What {name} has done stays.</p>,
      )
    return (
      <section key={name} class="card stack">
        <div class="row apart single">
          <h2>{description || name}</h2>
          <Badge tone={enabled ? "good" : undefined}>{enabled ? "on" : "off"}</Badge>
        </div>
        <p class="small muted">
          <span class="mono">{name}</span> · {membersOnly ? "members' events" : "anyone's events"} ·{" "}
          {actions.join(", ")}
        </p>
        <pre>{JSON.stringify(filter)}</pre>
        <div class="row">
          <Action
            class="small"
            label={enabled ? "Switch off" : "Switch on"}
            of={name}
            onClick={() => admin.updateRule(name, { enabled: !enabled }).then(load.reload)}
          />
          <Action class="small" label="Edit" of={name} onClick={() => edit(rule)} />
          <Action
            class="small"
            label="History"
            of={`of ${name}`}
            onClick={() => openDialog(`History of ${name}`, <Runs admin={admin} name={name} />)}
          />
          <Action class="small danger" label="Delete" of={name} onClick={remove} />
        </div>
      </section>
    )
  }
  return (
    <>
      <div class="row apart">
        <p class="muted grow">A rule acts on events as they reach this server's relay.</p>
        <Action class="primary" icon={Plus} label="New rule" onClick={() => edit()} />
      </div>
      <Paged load={load} empty={<Empty icon={Workflow} title="No rules" />}>
        {(rules) => <div class="columns">{rules.map(card)}</div>}
      </Paged>
    </>
  )
}

function Runs({ admin, name }: { admin: SeedheadAdmin; name: string }): VNode {
  const load = usePages((cursor, signal) => admin.ruleRuns(name, { limit: 20, signal }).page(cursor), [name])
  const row = ({ id, event, author, created, state, results }: RuleRun): VNode => (
    <li key={id} class="stack tight small">
      <span class="mono clip">{event}</span>
      <span class="muted">
        <Key pubkey={author} /> · <Moment time={created} /> ·{" "}
        {results.length === 0 && state === "done" ? "nothing to do" : state}
      </span>
      {results.map(({ action, sha256, outcome, message }) => (
        <p key={action + sha256}>
          <Badge tone={TONES[outcome]}>
            {action}: {outcome}
          </Badge>{" "}
          {message}
        </p>
      ))}
    </li>
  )
  return (
    <Paged load={load} empty={<Empty icon={History} title="No event has matched yet" />}>
      {(runs) => <ul class="plain divided">{runs.map(row)}</ul>}
    </Paged>
  )
}
