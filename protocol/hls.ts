// RFC 8216 playlists that name everything by its hash alone, so that they play from any server that holds the blobs.
import type { Extent, Fragment } from "./mp4-index.ts"

export interface Variant {
  playlist: string
  width: number
  height: number
  frameRate: number
  codecs: string[]
  fragments: Fragment[]
}

export interface SubtitleChoice {
  playlist: string
  language?: string
  title?: string
}

/** Addresses one fragmented MP4 by byte range. */
export function mediaPlaylist(sha256: string, init: Extent, fragments: Fragment[]): string {
  const range = ({ size, offset }: Extent): string => `${size}@${offset}`
  return onDemand(targetDuration(fragments), [
    `#EXT-X-MAP:URI="${sha256}.mp4",BYTERANGE="${range(init)}"`,
    ...fragments.flatMap((part) => [extinf(part.duration), `#EXT-X-BYTERANGE:${range(part)}`, `${sha256}.mp4`]),
  ])
}

export function subtitlePlaylist(sha256: string, duration: number): string {
  return onDemand(Math.ceil(duration), [extinf(duration), `${sha256}.vtt`])
}

export function masterPlaylist(variants: Variant[], subtitles: SubtitleChoice[] = []): string {
  const names = uniqueNames(subtitles)
  const choices = subtitles.map(({ playlist, language }, index) => {
    const spoken = language ? `LANGUAGE="${quotable(language)}",` : ""
    return `#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="text",NAME="${names[index]}",${spoken}URI="${playlist}.m3u8"`
  })
  const streams = variants.flatMap(({ playlist, width, height, frameRate, codecs, fragments }) => {
    const attributes = [
      `BANDWIDTH=${peakBitrate(fragments)}`,
      `AVERAGE-BANDWIDTH=${meanBitrate(fragments)}`,
      `RESOLUTION=${width}x${height}`,
      `FRAME-RATE=${frameRate.toFixed(3)}`,
      `CODECS="${codecs.join(",")}"`,
      ...(subtitles.length > 0 ? ['SUBTITLES="text"'] : []),
    ]
    return [`#EXT-X-STREAM-INF:${attributes.join(",")}`, `${playlist}.m3u8`]
  })
  return playlistOf(["#EXT-X-INDEPENDENT-SEGMENTS", ...choices, ...streams])
}

export function durationOf(fragments: Fragment[]): number {
  return fragments.reduce((sum, { duration }) => sum + duration, 0)
}

export function meanBitrate(fragments: Fragment[]): number {
  return Math.ceil((8 * fragments.reduce((sum, { size }) => sum + size, 0)) / durationOf(fragments))
}

/** RFC 8216 §4.1: the highest rate of any run of segments that lasts 0.5 to 1.5 target durations. */
export function peakBitrate(fragments: Fragment[]): number {
  const target = targetDuration(fragments)
  let peak = meanBitrate(fragments)
  for (let first = 0; first < fragments.length; first++) {
    let bits = 0
    let seconds = 0
    for (let next = first; seconds <= 1.5 * target; next++) {
      if (seconds >= 0.5 * target) peak = Math.max(peak, Math.ceil(bits / seconds))
      const fragment = fragments[next]
      if (!fragment) break
      bits += 8 * fragment.size
      seconds += fragment.duration
    }
  }
  return peak
}

function targetDuration(fragments: Fragment[]): number {
  return fragments.reduce((longest, { duration }) => Math.max(longest, Math.round(duration)), 1)
}

function onDemand(target: number, segments: string[]): string {
  return playlistOf([`#EXT-X-TARGETDURATION:${target}`, "#EXT-X-PLAYLIST-TYPE:VOD", ...segments, "#EXT-X-ENDLIST"])
}

function playlistOf(lines: string[]): string {
  return `#EXTM3U\n#EXT-X-VERSION:7\n${lines.join("\n")}\n`
}

function extinf(duration: number): string {
  return `#EXTINF:${duration.toFixed(5)},`
}

/** A quoted string has no escapes, and players read `{$name}` in it as a variable. */
function quotable(text: string): string {
  return text
    .replaceAll('"', "'")
    .replace(/[\p{Cc}\u2028\u2029]+/gu, " ")
    .replaceAll("{$", "{ $")
    .trim()
}

function uniqueNames(subtitles: SubtitleChoice[]): string[] {
  const names = new Set<string>()
  for (const { title, language } of subtitles) {
    const wanted = quotable(title ?? language ?? "") || "Subtitles"
    let name = wanted
    for (let count = 2; names.has(name); count++) name = `${wanted} ${count}`
    names.add(name)
  }
  return [...names]
}
