import { useEffect, useRef, useState } from "preact/hooks"
import type { FileInfo } from "../../client/index.ts"
import { type Engine, holdPlace, startEngine } from "./engine.ts"
import type { Swarm } from "./swarm.ts"

/** Feeds the element, and goes on from the same place when more renditions arrive or the swarm changes. */
export function useEngine(
  media: HTMLMediaElement | null,
  file: FileInfo,
  swarm: Swarm | undefined,
  onFailure: () => void,
): Engine | undefined {
  const [engine, setEngine] = useState<Engine>()
  const resume = useRef<(() => void) | undefined>(undefined)
  useEffect(() => {
    if (!media) return undefined
    const abort = new AbortController()
    let started: Engine | undefined
    startEngine(media, file, { swarm, onFailure }, abort.signal).then(
      (next) => {
        started = next
        resume.current?.()
        setEngine(next)
      },
      () => abort.signal.aborted || onFailure(),
    )
    return () => {
      abort.abort()
      if (started) resume.current = holdPlace(media)
      started?.close()
      setEngine(undefined)
    }
  }, [media, file.hls ?? file.renditions?.[0]?.url ?? file.url, swarm])
  return engine
}

/** WebTorrent is loaded only once the viewer has asked for it. */
export function useSwarm(wanted: boolean, onFailure: (error: unknown) => void): Swarm | undefined {
  const [swarm, setSwarm] = useState<Swarm>()
  useEffect(() => {
    if (!wanted) return undefined
    const joining = import("./swarm.ts").then(({ Swarm }) => new Swarm())
    joining.then(setSwarm, onFailure)
    return () => {
      const leave = (joined: Swarm): void => {
        setSwarm(undefined)
        joined.close()
      }
      joining.then(leave, () => undefined)
    }
  }, [wanted])
  return swarm
}

/** The index of the subtitles that are showing, or -1, whether the menu, a key or the browser's controls chose them. */
export function useSubtitles(media: HTMLMediaElement | null): [number, (index: number) => void] {
  const [shown, setShown] = useState(-1)
  const tracks = (): TextTrack[] => [...(media?.querySelectorAll("track") ?? [])].map(({ track }) => track)
  useEffect(() => {
    const abort = new AbortController()
    media?.textTracks.addEventListener(
      "change",
      () => setShown(tracks().findIndex(({ mode }) => mode === "showing")),
      abort,
    )
    return () => abort.abort()
  }, [media])
  const show = (chosen: number): void => {
    for (const [index, track] of tracks().entries()) track.mode = index === chosen ? "showing" : "disabled"
  }
  return [shown, show]
}
