import { Heart } from "lucide-preact"
import type { VNode } from "preact"
import { formatCount } from "../format.ts"
import { account, requireAccount } from "../state/account.ts"
import { useEvents } from "../state/events.ts"
import { social } from "../state/social.ts"
import { useTask } from "../ui/loading.ts"

/** One like counts for each key. */
export function Likes({ url }: { url: string }): VNode {
  const likes = useEvents((onEvent, onDelete) => social().watchLikes(url, onEvent, { onDelete }), [url]).filter(
    ({ content }) => content !== "-",
  )
  const own = likes.filter(({ pubkey }) => pubkey === account.value?.profile.pubkey)
  const count = new Set(likes.map(({ pubkey }) => pubkey)).size
  const { busy, run } = useTask()
  const toggle = async (): Promise<void> => {
    if (!(await requireAccount())) return
    if (own.length === 0) return void (await social().likeUrl(url))
    for (const { id } of own) await social().deleteEvent(id)
  }
  return (
    <button type="button" aria-pressed={own.length > 0} aria-disabled={busy} onClick={() => run(toggle)}>
      <Heart size={17} fill={own.length > 0 ? "currentColor" : "none"} />
      {count > 0 ? formatCount(count, "like") : "Like"}
    </button>
  )
}
