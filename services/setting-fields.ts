import * as z from "zod"
import { parsedText } from "../protocol/fields.ts"
import { parseDuration, parseSize } from "../protocol/quantities.ts"
import { parseRelayUrl } from "../protocol/relay/url.ts"
import type { Rung } from "../protocol/transcode.ts"

export const size = parsedText(parseSize, "a size such as 500MB or 10 GiB")
export const duration = parsedText((text) => parseDuration(text) || undefined, "a duration such as 30s, 12h or 90d")

export const flag = parsedText(
  (text) => (/^(on|true|yes|1)$/i.test(text) ? true : /^(off|false|no|0)$/i.test(text) ? false : undefined),
  "on or off",
)

export const origin = parsedText((text) => {
  const url = URL.parse(text.includes("://") ? text : `https://${text}`)
  return url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` ? url.origin : undefined
}, "a URL with no path, such as https://media.example.com")

export const folderUrl = parsedText((text) => {
  const url = URL.parse(text.includes("://") ? text : `https://${text}`)
  const plain = url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname
  return plain ? url.href.replace(/\/+$/, "") : undefined
}, "the URL of a bucket, such as https://s3.example.com/seedhead")

export function oneOf<const Choice extends string>(...choices: Choice[]): z.ZodType<Choice, string> {
  return parsedText((text) => choices.find((choice) => choice === text.toLowerCase()), choices.join(" or "))
}

export function listOf<Item>(parse: (text: string) => Item | undefined, expected: string): z.ZodType<Item[], string> {
  return parsedText((text) => {
    const items = (text.match(/[^\s,;"']+/g) ?? []).map(parse)
    return items.every((item) => item !== undefined) ? items : undefined
  }, `${expected}, separated by commas`)
}

export function whole(min: number, max: number): z.ZodType<number, string> {
  return parsedText((text) => {
    const value = /^\d+([,_ ]\d{3})*$/.test(text) ? Number(text.replace(/\D/g, "")) : Number.NaN
    return value >= min && value <= max ? value : undefined
  }, `a whole number from ${min} to ${max}`)
}

function parseRung(text: string): Rung | undefined {
  const [, side, rate, unit] = /^(\d{3,4})p?[:=@](\d+(?:\.\d+)?)(?:([km])(?:bps|bit\/s)?)?$/i.exec(text) ?? []
  const kbps = Math.round(Number(rate) * (unit?.toLowerCase() === "m" ? 1000 : 1))
  return kbps >= 50 && Number(side) % 2 === 0 ? { side: Number(side), kbps } : undefined
}

export const ladder = z
  .string()
  .transform((text) => text.replace(/\s*([:=@])\s*|(?<=\d)\s+(?=[km])/gi, "$1"))
  .pipe(listOf(parseRung, "rungs such as 720p:2500k"))
  .transform((rungs) => rungs.toSorted((a, b) => b.side - a.side))
  .refine(
    (rungs) => rungs.length > 0 && rungs.length <= 8 && new Set(rungs.map(({ side }) => side)).size === rungs.length,
    "expected one to eight rungs of different sizes",
  )

export const relays = listOf(parseRelayUrl, "relay URLs such as wss://relay.example.com")

const KIND_NAMES: Record<string, number[]> = { file: [1063], picture: [20], video: [21, 22], torrent: [2003], off: [] }

export const announcedKinds = listOf((text) => {
  const [name, kinds] = [text.toLowerCase().replace(/s$/, ""), Object.values(KIND_NAMES).flat()]
  return Object.hasOwn(KIND_NAMES, name) ? KIND_NAMES[name] : kinds.includes(Number(text)) ? [Number(text)] : undefined
}, "any of files, pictures, videos and torrents, or their kinds").transform((kinds) => kinds.flat())
