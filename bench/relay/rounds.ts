import type { Row } from "../report.ts"

/** The relay under test, and what it is compared with. */
export interface Pair {
  subject: string
  baseline: string
  signal: AbortSignal
}

/** `prepare` is untimed and both relays get what it gives. A first round warms the code and is dropped. */
export async function alternate(
  { subject, baseline }: Pair,
  rounds: number,
  prepare: (round: number) => (url: string) => Promise<number>,
): Promise<Pick<Row, "subject" | "baseline">> {
  const sides = [subject, baseline].map((url) => ({ url, figures: [] as number[] }))
  for (let round = 0; round <= rounds; round++) {
    const measure = prepare(round)
    for (const { url, figures } of round % 2 ? sides : sides.toReversed()) figures.push(await measure(url))
  }
  const [ours = [], theirs = []] = sides.map(({ figures }) => figures.slice(1))
  return { subject: ours, baseline: theirs }
}
