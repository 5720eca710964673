import { ask } from "../ui/dialog.tsx"
import { Field } from "../ui/forms.tsx"
import { capitalised } from "./section.ts"

const CONSEQUENCES = {
  block: "It is deleted for every owner, with all that was made from it, and can never be uploaded again.",
  delete: "It is deleted for every owner. It can be uploaded again.",
}

/** Asks before an act that cannot be undone. */
export function confirmRemoval(
  action: "block" | "delete",
  perform: (reason: string | undefined) => Promise<unknown>,
): void {
  const label = capitalised(action)
  ask(
    `${label} this file?`,
    { submit: label, danger: true, onSubmit: ({ reason }) => perform(reason || undefined) },
    <>
      <p>{CONSEQUENCES[action]}</p>
      {action === "block" && <Field label="Reason" name="reason" hint="Kept in the audit log." />}
    </>,
  )
}
