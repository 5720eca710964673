import { parse } from "content-disposition"

const MAX_NAME_LENGTH = 255

/** A name as it is stored: no folder, no control or direction-changing characters, and of bounded length. */
export function cleanFileName(name: string): string | undefined {
  const base = (name.split(/[/\\]/).at(-1) ?? "").replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, "").trim()
  const cut = [...base.toWellFormed()].slice(0, MAX_NAME_LENGTH).join("")
  return /^\.*$/.test(cut) ? undefined : cut
}

/** The file name in a `Content-Disposition` header (RFC 6266). */
export function nameInDisposition(header: string | null | undefined): string | undefined {
  const name = header ? parse(header).parameters.filename : undefined
  return name === undefined ? undefined : cleanFileName(name)
}

/** `.profile` has none to lose. */
export function withoutExtension(name: string): string {
  return name.replace(/(?<=.)\.\w{1,5}$/, "")
}
