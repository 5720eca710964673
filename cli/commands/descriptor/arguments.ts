import { homedir } from "node:os"
import { InvalidArgumentError, Option } from "commander"
import type { ChunkCommand } from "../../../client/descriptor/index.ts"
import { MASKS, type Mask, parseChunkSize } from "../../../protocol/descriptor/names.ts"
import { parseCount } from "../../options.ts"

const RANGE = /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/

function parseSize(text: string): number {
  const size = parseChunkSize(text)
  if (!size) throw new InvalidArgumentError(`Expected a size above 0 such as 512K, 1.5M or 10kb, not "${text}".`)
  return size
}

/** The shell expands a tilde only at the start of a word, and these folders come after a comma. */
function expandHome(folder: string): string {
  return folder.replace(/^~(?=\/|$)/, () => homedir())
}

export function parseSizes(text: string): number[] {
  return text.split(",").map(parseSize)
}

export function parseWrite(text: string): { chunkSize: number; folder: string } {
  const [size = "", ...rest] = text.split(",")
  const folder = rest.join(",").trim()
  if (folder === "") throw new InvalidArgumentError("Expected SIZE,DIR, such as 1M,chunks.")
  return { chunkSize: parseSize(size), folder: expandHome(folder) }
}

/** The command may have commas of its own, so ranges are taken from the end. */
export function parseCommand(text: string): ChunkCommand {
  const [size = "", place = "", ...rest] = text.split(",")
  const ranges: [number, number][] = []
  for (let match = RANGE.exec(rest.at(-1) ?? ""); match; match = RANGE.exec(rest.at(-1) ?? "")) {
    const [first, last] = [Number(match[1]), Number(match[2] ?? match[1])]
    if (last < first) throw new InvalidArgumentError(`The range ${first}-${last} ends before it starts.`)
    ranges.unshift([first, last])
    rest.pop()
  }
  const command = rest.join(",")
  if (command.trim() === "") throw new InvalidArgumentError("Expected SIZE,TMP,CMD[,RANGE…], such as 1M,mem,wc -c.")
  const folder = place.trim()
  return {
    chunkSize: parseSize(size),
    command,
    ranges,
    folder: /^(mem)?$/.test(folder) ? undefined : expandHome(folder),
  }
}

export function parseMask(text: string): Mask {
  const mask = MASKS.find((mask) => String(mask) === text)
  if (!mask) throw new InvalidArgumentError("Expected 1, 2, 3 or 4.")
  return mask
}

/** A parser for an option that may be given more than once. */
export function repeatable<T>(parse: (text: string) => T | T[]): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => earlier.concat(parse(text))
}

export function jobsOption(description: string): Option {
  return new Option("-j, --jobs <number>", description).argParser(parseCount)
}

export function isStdout(path: string | undefined): boolean {
  return path === "-" || path === "/dev/stdout"
}
