import { signal } from "@preact/signals"
import { saved } from "./saved.ts"

type Theme = "light" | "dark"

const choice = saved<Theme>("theme")
const system = matchMedia("(prefers-color-scheme: dark)")

export const theme = signal<Theme>("light")

function apply(chosen = choice.get()): void {
  theme.value = chosen ?? (system.matches ? "dark" : "light")
  document.documentElement.dataset.theme = theme.value
}

export function followTheme(): void {
  apply()
  system.addEventListener("change", () => apply())
}

/** Going back to the system's theme follows the system again. */
export function toggleTheme(): void {
  const next = theme.value === "dark" ? "light" : "dark"
  choice.set(system.matches === (next === "dark") ? undefined : next)
  apply(next)
}
