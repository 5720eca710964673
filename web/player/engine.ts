import type { FileInfo } from "../../client/index.ts"
import type { Swarm } from "./swarm.ts"

export const AUTO = "auto"

/** What feeds a media element. */
export interface Engine {
  /** Takes a rendition's name, or `AUTO`. */
  choose(quality: string): void
  /** Bits a second, where that is measured. */
  bandwidth?(): number
  close(): void
}

export interface EngineOptions {
  swarm: Swarm | undefined
  onFailure(): void
}

/** The adaptive stream where there is one and the browser can take it, or else a plain file. */
export async function startEngine(
  element: HTMLMediaElement,
  file: FileInfo,
  options: EngineOptions,
  signal: AbortSignal,
): Promise<Engine> {
  const streams = file.hls && ("MediaSource" in window || "ManagedMediaSource" in window)
  const { streamEngine } = streams ? await import("./stream-engine.ts") : {}
  signal.throwIfAborted()
  return streamEngine?.(element, file, options) ?? fileEngine(element, file)
}

function fileEngine(element: HTMLMediaElement, file: FileInfo): Engine {
  const choose = (quality: string): void => {
    const { url } = file.renditions?.find(({ name }) => name === quality) ?? file.renditions?.[0] ?? file
    if (element.src === url) return
    const resume = holdPlace(element)
    element.src = url
    resume()
  }
  choose(AUTO)
  return {
    choose,
    close() {
      element.removeAttribute("src")
      element.load()
    },
  }
}

/** Call it before the source changes, and its result after. */
export function holdPlace(element: HTMLMediaElement): () => void {
  const { currentTime, paused, playbackRate } = element
  const resume = (): void => {
    element.playbackRate = playbackRate
    if (currentTime > 0) element.currentTime = currentTime
    // If the browser refuses, its own controls show the video as paused.
    if (!paused) element.play().catch(() => undefined)
  }
  return () => element.addEventListener("loadedmetadata", resume, { once: true })
}
