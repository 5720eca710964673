import { bech32, hex } from "@scure/base"
import { mediaKindOf } from "../protocol/media-kind.ts"
import { DAY, HOUR, MINUTE, unixNow } from "../protocol/quantities.ts"

export { formatSize } from "../protocol/quantities.ts"

const UNITS: [Intl.RelativeTimeFormatUnit, number][] = [
  ["year", 365 * DAY],
  ["day", DAY],
  ["hour", HOUR],
  ["minute", MINUTE],
  ["second", 1],
]

function unitFor(seconds: number): [Intl.RelativeTimeFormatUnit, number] {
  return UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? ["second", 1]
}

/** `90 days`. */
export function formatPeriod(seconds: number): string {
  const [unit, size] = unitFor(seconds)
  const maximumFractionDigits = size > MINUTE ? 1 : 0
  return new Intl.NumberFormat("en", { style: "unit", unit, unitDisplay: "long", maximumFractionDigits }).format(
    seconds / size,
  )
}

/** `3 minutes ago`, `in 7 days`. */
export function formatMoment(time: number): string {
  const seconds = time - unixNow()
  if (Math.abs(seconds) < 45) return "just now"
  const [unit, size] = unitFor(seconds)
  return new Intl.RelativeTimeFormat("en").format(Math.round(seconds / size), unit)
}

/** `1:02:03`. */
export function formatClock(seconds: number): string {
  const whole = Math.floor(seconds)
  const [hours, minutes] = [Math.floor(whole / HOUR), Math.floor((whole % HOUR) / MINUTE)]
  const padded = (count: number): string => String(count).padStart(2, "0")
  return `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % MINUTE)}`
}

export function formatCount(count: number, noun?: string): string {
  return count.toLocaleString("en") + (noun ? ` ${noun}${count === 1 ? "" : "s"}` : "")
}

export function npubOf(pubkey: string): string {
  return bech32.encodeFromBytes("npub", hex.decode(pubkey))
}

export function shortKey(pubkey: string): string {
  const npub = npubOf(pubkey)
  return `${npub.slice(0, 10)}…${npub.slice(-4)}`
}

export function titleOf({ name, type, sha256 }: { name: string | null; type: string; sha256: string }): string {
  return name ?? `Untitled ${mediaKindOf(type) ?? "file"} ${sha256.slice(0, 8)}`
}
