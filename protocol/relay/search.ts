import type { NostrEvent } from "../event.ts"
import { PRIVATE_KINDS } from "./kinds.ts"

const SEARCHED_TAGS = ["title", "name", "summary", "subject", "alt", "t"]
const MAX_SEARCHED_LENGTH = 64_000

/** Scripts that put no space between words, and emoji, are searched by character. */
const WORD =
  /[\p{Extended_Pictographic}\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}])[\p{L}\p{N}\p{M}])+/gu

/** The index and live delivery both go by these words, so they cannot disagree. Case and accents do not count. */
function wordsIn(text: string): string[] {
  const plain = text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]|\p{Variation_Selector}/gu, "")
    .normalize("NFC")
  return [...new Set(plain.toLowerCase().match(WORD))]
}

/** NIP-50: extensions such as `language:en` are ignored. A query of nothing else sets no condition. */
export function wordsOfQuery(query: string): string[] | undefined {
  const text = query.replace(/(?<!\S)(include|domain|language|sentiment|nsfw|sort):\S+/g, "")
  return text.trim() === "" ? undefined : wordsIn(text)
}

export function wordsOfEvent({ kind, content, tags }: NostrEvent): string[] {
  if (PRIVATE_KINDS.includes(kind)) return []
  const labels = tags.flatMap(([name = "", value]) => (SEARCHED_TAGS.includes(name) && value) || [])
  return wordsIn([...labels, content].join(" ").slice(0, MAX_SEARCHED_LENGTH))
}
