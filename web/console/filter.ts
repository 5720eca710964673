import type { Filter } from "../../client/social/index.ts"
import { parsePubkey } from "../../protocol/pubkey.ts"

export const FIELDS = ["kinds", "authors", "tag", "geohash"] as const

export type Wanted = Partial<Record<(typeof FIELDS)[number], string | undefined>>

function wordsOf(text = ""): string[] {
  return text.match(/[^\s,]+/g) ?? []
}

function each<Value>(
  text: string | undefined,
  read: (word: string) => Value | undefined,
  expected: string,
): Value[] | undefined {
  const values = wordsOf(text).map((word) => {
    const value = read(word)
    if (value === undefined) throw new Error(`“${word}” is not ${expected}`)
    return value
  })
  return values.length > 0 ? values : undefined
}

/** `p:<key>`, `t=nostr`, or a hashtag with or without its `#`. */
function tagOf(text: string): Record<string, string[]> {
  const [, name, value = ""] = /^#?([a-zA-Z])\s*[:=]\s*(.+)$/.exec(text) ?? []
  if (!name) return text ? { "#t": [text.replace(/^#/, "").toLowerCase()] } : {}
  return { [`#${name}`]: [(/^p$/i.test(name) && parsePubkey(value)) || value] }
}

/** A NIP-01 filter from the fields as they were typed. Throws with the word that is wrong. */
export function filterOf({ kinds, authors, tag = "", geohash }: Wanted): Filter {
  return {
    kinds: each(
      kinds,
      (word) => (/^\d{1,5}$/.test(word) ? Number(word) : undefined),
      "a kind, which is a number such as 1",
    ),
    authors: each(authors, parsePubkey, "a public key"),
    "#g": each(
      geohash,
      (word) => (/^[0-9b-hjkmnp-z]{1,12}$/i.test(word) ? word.toLowerCase() : undefined),
      "a geohash",
    ),
    ...tagOf(tag.trim()),
    limit: 100,
  }
}
