import { Activity, FileAudio, Users } from "lucide-preact"
import type { ComponentChildren, VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import type { FileInfo } from "../../client/index.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { titleOf } from "../format.ts"
import { toastFailure } from "../state/toasts.ts"
import { AUTO } from "./engine.ts"
import { listenForKeys } from "./keys.ts"
import { useEngine, useSubtitles, useSwarm } from "./playback.ts"
import { Statistics } from "./statistics.tsx"

export interface PlayerProps {
  file: FileInfo
  /** Offers peer-to-peer, which only a public file can have. */
  shareable?: boolean
  /** Leads the bar under the picture. */
  caption?: ComponentChildren
  /** Gets the element, and a signal for when it goes. */
  onElement?(media: HTMLMediaElement, signal: AbortSignal): void
}

interface MenuProps {
  label: string
  value: string
  options: [value: string, text: string][]
  onChoose(value: string): void
}

function Menu({ label, value, options, onChoose }: MenuProps): VNode {
  return (
    <select aria-label={label} value={value} onChange={({ currentTarget }) => onChoose(currentTarget.value)}>
      {options.map(([key, text]) => (
        <option key={key} value={key}>
          {text}
        </option>
      ))}
    </select>
  )
}

/** The browser's own controls, with a bar for what they lack. */
export function Player({ file, shareable, caption, onElement, onFailure }: PlayerProps & { onFailure(): void }): VNode {
  const [media, setMedia] = useState<HTMLVideoElement | null>(null)
  const [quality, setQuality] = useState(AUTO)
  const [sharing, setSharing] = useState(false)
  const [figures, setFigures] = useState(false)
  const swarm = useSwarm(sharing, (error) => {
    setSharing(false)
    toastFailure(error)
  })
  const engine = useEngine(media, file, swarm, onFailure)
  const [subtitle, showSubtitle] = useSubtitles(media)
  useEffect(() => engine?.choose(quality), [engine, quality])
  useEffect(() => {
    const abort = new AbortController()
    if (media) listenForKeys(media, abort.signal)
    if (media) onElement?.(media, abort.signal)
    return () => abort.abort()
  }, [media])

  const { renditions = [], thumb } = file
  const isSound = mediaKindOf(file.type) === "audio" || renditions[0]?.type === "audio/mp4"
  const subtitles = (file.subtitles ?? []).map((track, index) => ({
    ...track,
    label: track.title ?? languageName(track.language) ?? `Subtitles ${index + 1}`,
  }))
  // hls.js reports and mends its own errors.
  const common = {
    controls: true,
    crossOrigin: "anonymous",
    preload: "metadata",
    "aria-label": titleOf(file),
    onError: () => engine?.bandwidth || onFailure(),
  } as const
  return (
    <div class="player">
      {isSound ? (
        <div class="screen sound">
          {thumb ? <img src={thumb} alt="" /> : <FileAudio size={72} strokeWidth={1} />}
          <audio {...common} ref={setMedia as (element: HTMLAudioElement | null) => void} />
        </div>
      ) : (
        <video {...common} class="screen" ref={setMedia} poster={thumb} playsInline>
          {subtitles.map(({ url, language, label }) => (
            <track key={url} kind="subtitles" src={url} srclang={language} label={label} />
          ))}
        </video>
      )}
      <div class="row end player-bar">
        {caption}
        {renditions.length > 1 && (
          <Menu
            label="Quality"
            value={quality}
            onChoose={setQuality}
            options={[[AUTO, "Auto quality"], ...renditions.map(({ name }): [string, string] => [name, name])]}
          />
        )}
        {subtitles.length > 0 && (
          <Menu
            label="Subtitles"
            value={String(subtitle)}
            onChoose={(index) => showSubtitle(Number(index))}
            options={[
              ["-1", "No subtitles"],
              ...subtitles.map(({ label }, index): [string, string] => [String(index), label]),
            ]}
          />
        )}
        {shareable && file.hls && (
          <button
            type="button"
            class="small quiet"
            aria-pressed={sharing}
            title="Swap parts of this video with other viewers, who will see your IP address"
            onClick={() => setSharing(!sharing)}
          >
            <Users size={16} />
            <span>Peer-to-peer</span>
          </button>
        )}
        <button type="button" class="small quiet" aria-pressed={figures} onClick={() => setFigures(!figures)}>
          <Activity size={16} />
          <span>Statistics</span>
        </button>
      </div>
      {sharing && (
        <p class="small muted player-figures">
          You are swapping parts of this video with other viewers. They can see your IP address.
        </p>
      )}
      {figures && media && <Statistics media={media} engine={engine} swarm={swarm} />}
    </div>
  )
}

function languageName(code: string | undefined): string | undefined {
  try {
    return code && new Intl.DisplayNames("en", { type: "language" }).of(code)
  } catch {
    return code
  }
}
