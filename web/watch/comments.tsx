import { Trash2 } from "lucide-preact"
import type { VNode } from "preact"
import { formatCount } from "../format.ts"
import { account, requireAccount } from "../state/account.ts"
import { useEvents, useNames } from "../state/events.ts"
import { social } from "../state/social.ts"
import { Action } from "../ui/buttons.tsx"
import { Author, Moment } from "../ui/data.tsx"
import { Field, Form, type Values } from "../ui/forms.tsx"

export function Comments({ url }: { url: string }): VNode {
  const comments = useEvents((onEvent, onDelete) => social().watchComments(url, onEvent, { onDelete }), [url])
  const names = useNames(comments)
  const post = async ({ text }: Values, form: HTMLFormElement): Promise<void> => {
    if (!text) throw new Error("Write something first")
    if (!(await requireAccount())) return
    await social().postComment(text, url)
    form.reset()
  }
  return (
    <section class="card stack">
      <h2>{comments.length > 0 ? formatCount(comments.length, "comment") : "Comments"}</h2>
      <Form submit="Comment" onSubmit={post}>
        <Field
          label="Add a comment"
          name="text"
          rows={2}
          required
          hint="Comments are public Nostr events, signed with your key."
        />
      </Form>
      {comments.length === 0 && <p class="muted">Nobody has said anything yet.</p>}
      <ul class="plain divided" aria-live="polite" hidden={comments.length === 0}>
        {comments.map(({ id, pubkey, content, created_at }) => (
          <li key={id} class="stack tight">
            <div class="row single small">
              <Author pubkey={pubkey} name={names.get(pubkey)} />
              <span class="muted whole">
                <Moment time={created_at} />
              </span>
              {pubkey === account.value?.profile.pubkey && (
                <Action
                  class="quiet icon small"
                  icon={Trash2}
                  label="Delete your comment"
                  onClick={() => social().deleteEvent(id)}
                />
              )}
            </div>
            <p class="prose">{content}</p>
          </li>
        ))}
      </ul>
    </section>
  )
}
