import { ListVideo, Trash2, X } from "lucide-preact"
import type { VNode } from "preact"
import type { FileInfo } from "../../client/index.ts"
import type { Playlist } from "../../client/social/index.ts"
import { hashInUrl } from "../../protocol/hash.ts"
import { formatCount, titleOf } from "../format.ts"
import type { Account } from "../state/account.ts"
import { social } from "../state/social.ts"
import { toast } from "../state/toasts.ts"
import { Action } from "../ui/buttons.tsx"
import { ask, closeDialog } from "../ui/dialog.tsx"
import { Field, Form } from "../ui/forms.tsx"
import { type Load, useLoad } from "../ui/loading.ts"
import { Empty, Loaded } from "../ui/states.tsx"

function usePlaylists({ profile }: Account): Load<Playlist[]> {
  return useLoad(() => social().fetchPlaylists(profile.pubkey), [profile.pubkey])
}

/** Another app may have written the playlist, so only a blob's hash is ever made into a link. */
function Item({ url, title }: Playlist["items"][number]): VNode {
  const hash = hashInUrl(new URL(url))
  return hash ? (
    <a class="clip" href={`/watch/${hash}`}>
      {title ?? hash}
    </a>
  ) : (
    <span class="clip">{title ?? url}</span>
  )
}

export function Playlists({ account }: { account: Account }): VNode {
  const load = usePlaylists(account)
  const card = (playlist: Playlist): VNode => {
    const { id, title, items } = playlist
    const without = (url: string): Promise<void> =>
      social()
        .savePlaylist({ ...playlist, items: items.filter((item) => item.url !== url) })
        .then(load.reload)
    const remove = (): void =>
      ask(
        "Delete this playlist?",
        { submit: "Delete", danger: true, onSubmit: () => social().deletePlaylist(id).then(load.reload) },
        <p>The files in {title} stay.</p>,
      )
    return (
      <section key={id} class="card stack tight">
        <div class="row apart single">
          <div>
            <h2 class="clip">{title}</h2>
            <span class="small muted">{formatCount(items.length, "item")}</span>
          </div>
          <Action class="quiet icon danger" icon={Trash2} label="Delete" of={title} onClick={remove} />
        </div>
        <ol class="plain">
          {items.map((item) => (
            <li key={item.url} class="row apart single">
              <Item {...item} />
              <Action
                class="quiet icon"
                icon={X}
                label="Remove"
                of={item.title ?? item.url}
                onClick={() => without(item.url)}
              />
            </li>
          ))}
        </ol>
      </section>
    )
  }
  const empty = (
    <Empty
      icon={ListVideo}
      title="No playlists yet"
      action={
        <a class="button" href="/files">
          Go to your library
        </a>
      }
    >
      Start one from any public file. A playlist is a Nostr list under your key, which anyone can read.
    </Empty>
  )
  return (
    <Loaded load={load}>
      {(playlists) => (playlists.length > 0 ? <div class="columns">{playlists.map(card)}</div> : empty)}
    </Loaded>
  )
}

export function AddToPlaylist({ file, account }: { file: FileInfo; account: Account }): VNode {
  const load = usePlaylists(account)
  const add = async (playlist: Omit<Playlist, "id"> & { id?: string }): Promise<void> => {
    const others = playlist.items.filter(({ url }) => url !== file.url)
    await social().savePlaylist({ ...playlist, items: [...others, { url: file.url, title: titleOf(file) }] })
    closeDialog()
    toast(`Added to ${playlist.title}`)
  }
  return (
    <Loaded load={load}>
      {(playlists) => (
        <>
          <p class="muted">A playlist is published on Nostr, so anyone can find the files in it.</p>
          {playlists.map((playlist) => (
            <div key={playlist.id} class="row apart single">
              <span class="clip">{playlist.title}</span>
              <Action class="small" label="Add" of={`to ${playlist.title}`} onClick={() => add(playlist)} />
            </div>
          ))}
          <Form inline submit="Create" onSubmit={({ title = "" }) => add({ title, items: [] })}>
            <Field class="grow" label="New playlist" name="title" required />
          </Form>
        </>
      )}
    </Loaded>
  )
}
