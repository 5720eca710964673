export interface Row {
  work: string
  /** Every round's figure, for the server under test and for what it is compared with. */
  subject: number[]
  baseline: number[]
  /** Digits after the point; none by default. */
  decimals?: number
  target?: { atLeast: number } | { atMost: number }
}

export interface Report {
  method: string
  subject: string
  baseline: string
  rows: Row[]
}

export interface SuiteOptions {
  /** Another server to measure in place of Seedhead. */
  url?: string
  /** Aborted on Ctrl-C. */
  signal: AbortSignal
}

export type Suite = (options: SuiteOptions) => Promise<Report>

function median(figures: number[]): number {
  return figures.toSorted((a, b) => a - b)[Math.floor(figures.length / 2)] ?? Number.NaN
}

export function judge(row: Row): Row & { ratio: number; met?: boolean } {
  const ratio = median(row.subject) / median(row.baseline)
  const { target } = row
  return { ...row, ratio, met: target && ("atLeast" in target ? ratio >= target.atLeast : ratio <= target.atMost) }
}

function formatRounds(figures: number[], decimals = 0): string {
  const { format } = new Intl.NumberFormat("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals })
  const spread = figures.length > 1 ? ` (${format(Math.min(...figures))}–${format(Math.max(...figures))})` : ""
  return format(median(figures)) + spread
}

export function formatReport(name: string, report: Report): string {
  const header = ["Work", report.subject, report.baseline, "Ratio", "Target"]
  const lines = report.rows.map(judge).map(({ work, subject, baseline, decimals, ratio, target, met }) => {
    const bound = target && ("atLeast" in target ? `≥ ${target.atLeast}×` : `≤ ${target.atMost}×`)
    const verdict = bound ? `${bound} ${met ? "met" : "MISSED"}` : ""
    return [work, formatRounds(subject, decimals), formatRounds(baseline, decimals), `${ratio.toFixed(2)}×`, verdict]
  })
  const table = [header, ...lines]
  const widths = header.map((_, column) => Math.max(...table.map((cells) => cells[column]?.length ?? 0)))
  const padded = table.map((cells) => cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("   "))
  return [`${name}: ${report.method}`, "", ...padded.map((line) => line.trimEnd()), ""].join("\n")
}
