import type { MediaAction, SessionMetadata } from "./messages.ts"
import type { ShellSession } from "./shell.ts"

const BUTTONS: [MediaSessionAction, MediaAction][] = [
  ["play", "play"],
  ["pause", "pause"],
  ["stop", "stop"],
  ["nexttrack", "next"],
  ["previoustrack", "prev"],
  ["seekto", "seek"],
]

const STATES = { playing: "playing", buffering: "playing", paused: "paused", stopped: "none" } as const

/** The first server that has the hash, or else the URL that came with it. */
export async function findArtwork(
  { hash, url }: NonNullable<SessionMetadata["artwork"]>,
  servers: string[],
): Promise<string | undefined> {
  for (const server of hash ? servers : []) {
    const candidate = `${server}/${hash}`
    const reply = await fetch(candidate, { method: "HEAD", signal: AbortSignal.timeout(5000) }).catch(() => undefined)
    if (reply?.ok) return candidate
  }
  return url
}

/** Puts a session, or none, in the browser's media controls. */
export function showSession(
  session: ShellSession | undefined,
  send: (action: MediaAction, value?: number) => void,
): void {
  const controls: MediaSession | undefined = navigator.mediaSession
  if (!controls) return
  const { title = "", artist = "", album = "" } = session?.metadata ?? {}
  const artwork = session?.artworkUrl && URL.canParse(session.artworkUrl) ? [{ src: session.artworkUrl }] : []
  const shown = controls.metadata
  // Setting it makes the browser fetch the artwork again.
  const isShown =
    shown?.title === title &&
    shown.artist === artist &&
    shown.album === album &&
    shown.artwork[0]?.src === artwork[0]?.src
  if (!session) controls.metadata = null
  else if (!isShown) controls.metadata = new MediaMetadata({ title, artist, album, artwork })
  controls.playbackState = STATES[session?.state.status ?? "stopped"]
  const { position = 0, duration = session?.metadata.duration } = session?.state ?? {}
  controls.setPositionState(duration ? { duration, position: Math.min(position, duration) } : undefined)
  for (const [button, action] of BUTTONS) {
    controls.setActionHandler(
      button,
      session?.actions.includes(action) ? ({ seekTime }) => send(action, seekTime) : null,
    )
  }
}
