export interface Saved<Value> {
  get(): Value | undefined
  /** False where the browser keeps nothing, as with site data blocked. */
  set(value: Value | undefined): boolean
  /** Hears of changes that other tabs make. */
  watch(listener: () => void): void
}

/** One value in this browser's storage. */
export function saved<Value>(name: string): Saved<Value> {
  const key = `seedhead.${name}`
  return {
    get() {
      try {
        return JSON.parse(localStorage.getItem(key) ?? "null") ?? undefined
      } catch {
        return undefined
      }
    },
    set(value) {
      try {
        if (value === undefined) localStorage.removeItem(key)
        else localStorage.setItem(key, JSON.stringify(value))
        return true
      } catch {
        return false
      }
    },
    watch: (listener) => addEventListener("storage", (event) => event.key === key && listener()),
  }
}
