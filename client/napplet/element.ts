import type { Closable, MediaAction, PlaybackState, SessionMetadata } from "./messages.ts"
import type { NappletMedia } from "./napplet.ts"

const CHANGES = ["playing", "pause", "waiting", "ended", "seeked", "volumechange", "durationchange"]
const PROGRESS_EVERY_MS = 1000

/** Opens a session for a `<video>` or `<audio>`, reports what it does, and has it obey the shell. */
export async function shareElement(
  media: NappletMedia,
  element: HTMLMediaElement,
  metadata?: SessionMetadata,
): Promise<Closable> {
  const { sessionId } = await media.createSession(metadata)
  const closing = new AbortController()
  let [stopped, reportedAt] = [false, 0]

  const statusOf = (): PlaybackState["status"] => {
    if (element.paused) return stopped || element.ended ? "stopped" : "paused"
    stopped = false
    return element.readyState < element.HAVE_FUTURE_DATA ? "buffering" : "playing"
  }
  const report = (): void => {
    reportedAt = Date.now()
    const { currentTime: position, duration, volume, muted } = element
    media.reportState(sessionId, {
      status: statusOf(),
      position,
      volume: muted ? 0 : volume,
      ...(Number.isFinite(duration) && { duration }),
    })
  }
  const obey: Partial<Record<MediaAction, (value: number) => void>> = {
    // The browser may refuse to play unasked; the shell then hears that it is still paused.
    play: () => void element.play().catch(report),
    pause: () => element.pause(),
    stop() {
      stopped = true
      element.pause()
      element.currentTime = 0
    },
    seek: (currentTime) => Object.assign(element, { currentTime }),
    volume: (volume) => Object.assign(element, { volume, muted: false }),
  }

  const commands = media.onCommand(sessionId, (action, value = 0) => obey[action]?.(value))
  for (const name of CHANGES) element.addEventListener(name, report, closing)
  element.addEventListener("timeupdate", () => Date.now() - reportedAt >= PROGRESS_EVERY_MS && report(), closing)
  media.reportCapabilities(sessionId, Object.keys(obey) as MediaAction[])
  report()
  return {
    close() {
      closing.abort()
      commands.close()
      media.destroySession(sessionId)
    },
  }
}
