/** For text whose first character is ASCII, so that UTF-16 shows by a zero byte even without a byte-order mark. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le"
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be"
  return "utf-8"
}

/**
 * Text as people save it: by its byte-order mark, else as UTF-8 where it is that, else by its label, else as Windows
 * does. A label does not come first because it so often outlives a conversion to UTF-8.
 */
export function decodeText(bytes: Uint8Array, label?: string): string {
  const encoding = encodingOf(bytes)
  const attempts = encoding === "utf-8" ? [encoding, ...(label && !/^utf/i.test(label) ? [label] : [])] : [encoding]
  for (const attempt of attempts) {
    try {
      return new TextDecoder(attempt, { fatal: !attempt.startsWith("utf-16"), ignoreBOM: false }).decode(bytes)
    } catch {
      // Not in that encoding, or the label is unknown.
    }
  }
  return decodeMixed(bytes).replace(/^(\ufeff|ï»¿)/, "")
}

/** A few Windows characters pasted into UTF-8 must not garble the rest. Both readings have the same runs beyond ASCII. */
function decodeMixed(bytes: Uint8Array): string {
  const runs = /[^\p{ASCII}]+/gu
  const legacy = new TextDecoder("windows-1252").decode(bytes)
  const modern = new TextDecoder("utf-8", { fatal: false, ignoreBOM: true }).decode(bytes)
  const isBroken = (run: string): boolean => run.includes("\ufffd")
  if (modern.matchAll(runs).reduce((lead, [run]) => lead + (isBroken(run) ? -1 : 1), 0) < 0) return legacy
  const others = legacy.matchAll(runs)
  return modern.replace(runs, (run) => {
    const [other = run] = others.next().value ?? []
    return isBroken(run) ? other : run
  })
}
