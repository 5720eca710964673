import { signal } from "@preact/signals"
import { messageOf } from "../../protocol/refusal.ts"

export interface Toast {
  text: string
  tone: "good" | "bad"
}

export const toasts = signal<Toast[]>([])

export function toast(text: string, tone: Toast["tone"] = "good"): void {
  const shown = { text, tone }
  toasts.value = [...toasts.value.slice(-2), shown]
  const dismiss = (): void => {
    toasts.value = toasts.value.filter((other) => other !== shown)
  }
  setTimeout(dismiss, tone === "bad" ? 9000 : 3000)
}

/** A relay's refusal starts with a word that is meant for programs (NIP-01). */
export function failureText(error: unknown): string {
  return messageOf(error).replace(/^(?:restricted|blocked|invalid|rate-limited): (.)/, (_, first) =>
    first.toUpperCase(),
  )
}

export function toastFailure(error: unknown): void {
  toast(failureText(error), "bad")
}
