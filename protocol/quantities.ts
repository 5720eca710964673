export const KiB = 1024
export const MiB = 1024 * KiB
export const GiB = 1024 * MiB

export const MINUTE = 60
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

export function unixNow(): number {
  return Math.floor(Date.now() / 1000)
}

/** Bytes in `10GB` (powers of 1000), `10 GiB` (powers of 1024), `1.5g` or `4096`. */
export function parseSize(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?|\.\d+)\s*(?:([kmgtp])(i)?)?(?:b|bytes?)?$/i.exec(text.trim())
  if (!match) return undefined
  const power = match[2] ? "kmgtp".indexOf(match[2].toLowerCase()) + 1 : 0
  const bytes = Math.round(Number(match[1]) * (match[3] ? 1024 : 1000) ** power)
  return Number.isSafeInteger(bytes) ? bytes : undefined
}

export function formatSize(bytes: number): string {
  if (bytes === 1) return "1 byte"
  const units = ["bytes", "kB", "MB", "GB", "TB", "PB"]
  let value = bytes
  let unit = 0
  for (; value >= 999.5 && unit < units.length - 1; unit++) value /= 1000
  return `${Number(value.toPrecision(3))} ${units[unit]}`
}

const DURATION_UNITS: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 0.001],
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|wks?|weeks?)$/, 7 * DAY],
  [/^(mo|months?)$/, 30 * DAY],
  [/^(y|yrs?|years?)$/, 365 * DAY],
]

/** Seconds in `90d`, `2 hours` or `1h30m`. A bare number is refused: nobody can tell whether `90` is seconds or days. */
export function parseDuration(text: string): number | undefined {
  const lower = text.trim().toLowerCase()
  if (!/^(\d+(\.\d+)?\s*[a-z]+\s*)+$/.test(lower)) return undefined
  let seconds = 0
  for (const [, amount, name = ""] of lower.matchAll(/([\d.]+)\s*([a-z]+)/g)) {
    const unit = DURATION_UNITS.find(([pattern]) => pattern.test(name))
    if (!unit) return undefined
    seconds += Number(amount) * unit[1]
  }
  return seconds
}
