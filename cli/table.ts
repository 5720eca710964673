import { print } from "./output.ts"

/** Each heading, with what goes under it. Put users' text last, where its width moves nothing. */
export type Columns<Row> = Record<string, (row: Row) => string | number | null | undefined>

/** In UTC, to the minute. */
export function formatTime(seconds: number | null): string {
  return seconds === null ? "" : (new Date(seconds * 1000).toJSON()?.slice(0, 16).replace("T", " ") ?? "")
}

/** The names of the flags that are set. */
export function flagsOf(flags: Record<string, boolean>): string {
  return Object.keys(flags)
    .filter((name) => flags[name])
    .join(",")
}

/** A row is always one line, so that users' text cannot pass for another row. */
export function tableOf<Row>(rows: Row[], columns: Columns<Row>): string {
  const cellsOf = (row: Row): string[] =>
    Object.values(columns).map((cell) => String(cell(row) ?? "").replace(/\s/g, " ") || "-")
  const headings = Object.keys(columns)
  const lines = [headings, ...rows.map(cellsOf)]
  const widths = headings.map((_, at) => lines.reduce((width, cells) => Math.max(width, cells[at]?.length ?? 0), 0))
  const lineOf = (cells: string[]): string => cells.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join("  ")
  return lines.map((cells) => lineOf(cells).trimEnd()).join("\n")
}

/** With `--json` each row is printed as it comes. A table that is cut short by a failure still shows what it has. */
export async function printRows<Row extends object>(
  options: { json?: boolean },
  source: Iterable<Row> | AsyncIterable<Row>,
  columns: Columns<Row>,
): Promise<void> {
  const rows: Row[] = []
  try {
    for await (const row of source) {
      if (options.json) print(options, { data: row, text: "" })
      else rows.push(row)
    }
  } finally {
    if (rows.length > 0) print(options, { data: rows, text: tableOf(rows, columns) })
  }
  if (rows.length === 0 && !options.json) print(options, { data: rows, text: "None" })
}
