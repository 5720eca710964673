import { Refusal } from "../refusal.ts"

function refuse(path: string, cause: string): never {
  throw new Refusal("malformed", `The path ${JSON.stringify(path)} ${cause}`)
}

export function segmentsOf(path: string): string[] {
  return path.split("/").filter((segment) => segment !== "" && segment !== ".")
}

/** Refuses paths that could not all be written as files below one folder, on any system. */
export function checkPaths(paths: string[]): void {
  const files = new Set<string>()
  for (const path of paths) {
    if (/^([/\\]|[a-z]:[/\\])/i.test(path) || path.split(/[/\\]/).includes("..")) {
      refuse(path, "leaves the output folder")
    }
    if (/[\0\r\n]/.test(path)) refuse(path, "holds a line break or a NUL, which a descriptor cannot carry")
    const plain = segmentsOf(path).join("/")
    if (plain === "") refuse(path, "names no file")
    if (files.has(plain)) refuse(path, "appears twice")
    files.add(plain)
  }
  for (const path of files) {
    for (let end = path.indexOf("/"); end !== -1; end = path.indexOf("/", end + 1)) {
      if (files.has(path.slice(0, end))) refuse(path.slice(0, end), "is both a file and a folder")
    }
  }
}
