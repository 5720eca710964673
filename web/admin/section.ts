import type { Seedhead, SeedheadAdmin } from "../../client/index.ts"

export interface SectionProps {
  client: Seedhead
  admin: SeedheadAdmin
}

/** A menu of values that are their own labels, after one for no choice. */
export function menuOf(any: string, values: readonly string[]): Record<string, string> {
  return Object.fromEntries([["", any], ...values.map((value) => [value, capitalised(value)])])
}

export function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1)
}
