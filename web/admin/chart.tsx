import type { VNode } from "preact"
import type { Day } from "../../protocol/stats.ts"

interface ChartProps {
  title: string
  days: Day[]
  /** How many days it spans, up to the last one. */
  span: number
  of(day: Day): number
  format(value: number): string
  /** A level and not a flow, so its headline is the latest value and not the sum. */
  level?: boolean
}

/** A bar for each day. A day that was not measured has none, not one of zero. */
export function Chart({ title, days, span, of, format, level }: ChartProps): VNode {
  const values = new Map(days.map((day) => [day.day, of(day)]))
  const last = Date.parse(days.at(-1)?.day ?? "")
  const dates = Array.from({ length: span }, (_, index) =>
    new Date(last - (span - 1 - index) * 86_400_000).toISOString().slice(0, 10),
  )
  const all = [...values.values()]
  const [peak, headline] = [Math.max(...all), level ? (all.at(-1) ?? 0) : all.reduce((sum, value) => sum + value, 0)]
  const label = (date = ""): string =>
    new Date(date).toLocaleDateString("en", { month: "short", day: "numeric", timeZone: "UTC" })
  const bar = (date: string): VNode => {
    const value = values.get(date)
    const height = value ? `${Math.max(2, (value / peak) * 100)}%` : "0"
    return (
      <span
        key={date}
        style={{ height }}
        title={value === undefined ? undefined : `${label(date)}: ${format(value)}`}
      />
    )
  }
  return (
    <section class="card stack tight">
      <div class="row apart">
        <h2>{title}</h2>
        <strong>{format(headline)}</strong>
      </div>
      <div class="bars" role="img" aria-label={`${title} by day, at most ${format(peak)}`}>
        {dates.map(bar)}
      </div>
      <div class="row apart small muted">
        <span>{label(dates[0])}</span>
        <span>Peak {format(peak)}</span>
        <span>{label(dates.at(-1))}</span>
      </div>
    </section>
  )
}
