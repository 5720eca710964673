export const SHORTCUTS: [keys: string, effect: string][] = [
  ["Space, K", "Play or pause"],
  ["← →, J L", "Back or on by 5 s, by 10 s"],
  ["0 to 9", "Jump to that tenth"],
  ["M, + −", "Mute, louder, softer"],
  ["C, F", "Subtitles, full screen"],
]

function actionFor(key: string, media: HTMLMediaElement): (() => unknown) | undefined {
  const skip = (seconds: number) => () => Object.assign(media, { currentTime: media.currentTime + seconds })
  const turn = (step: number) => () =>
    Object.assign(media, { muted: false, volume: Math.min(1, Math.max(0, media.volume + step)) })
  const toggle = (): unknown => (media.paused ? media.play() : media.pause())
  if (/^\d$/.test(key) && media.duration > 0) return skip((media.duration * Number(key)) / 10 - media.currentTime)
  return {
    " ": toggle,
    k: toggle,
    arrowleft: skip(-5),
    arrowright: skip(5),
    j: skip(-10),
    l: skip(10),
    "+": turn(0.1),
    "-": turn(-0.1),
    m: () => Object.assign(media, { muted: !media.muted }),
    f: () => (document.fullscreenElement ? document.exitFullscreen() : media.requestFullscreen()),
    c() {
      const showing = [...media.textTracks].find(({ mode }) => mode === "showing")
      Object.assign(showing ?? media.textTracks[0] ?? {}, { mode: showing ? "disabled" : "showing" })
    },
  }[key]
}

/** The keys work anywhere on the page, except where they mean something else. */
export function listenForKeys(media: HTMLMediaElement, signal: AbortSignal): void {
  const press = (event: KeyboardEvent): void => {
    const key = event.key?.toLowerCase()
    // The browser's own controls answer these when they have the focus.
    const taken = `input, textarea, select, dialog${key === " " || key?.startsWith("arrow") ? ", button, summary, video, audio" : ""}`
    if (event.ctrlKey || event.metaKey || event.altKey || (event.target as Element).closest?.(taken)) return
    const action = actionFor(key, media)
    if (!action) return
    event.preventDefault()
    // A browser may refuse to play or to fill the screen, which then shows for itself.
    Promise.resolve(action()).catch(() => undefined)
  }
  addEventListener("keydown", press, { signal })
}
