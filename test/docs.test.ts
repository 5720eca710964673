import { existsSync, globSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { Command } from "commander"
import { expect, test } from "vitest"
import { parseSettings, SETTING_NAMES } from "../services/settings.ts"

const ROOT = join(import.meta.dirname, "..")
const PAGES = ["README.md", ...globSync("docs/*.md", { cwd: ROOT })]

const prose = (page) => readFileSync(join(ROOT, page), "utf8").replace(/^```.*?^```/gms, "")
const found = (text, pattern) => Array.from(text.matchAll(pattern), ([, match]) => match)
const codeIn = (page) => found(prose(page), /`([^`]+)`/g)

/** As GitHub makes them. */
const anchorsOf = (page) =>
  found(prose(page), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  )

test.each(PAGES)("every link and source path in %s leads somewhere", (page) => {
  const isBroken = (link) => {
    const [path, anchor] = link.split("#")
    const target = path ? join(dirname(page), path) : page
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor))
  }
  expect(found(prose(page), /\]\((?!https?:)([^)]+)\)/g).filter(isBroken)).toEqual([])
  const paths = codeIn(page).filter((code) => /^[\w-]+\/[\w./-]+(\.ts|\/)$/.test(code) && !code.startsWith("dist/"))
  expect(paths.filter((path) => !existsSync(join(ROOT, path)))).toEqual([])
})

test("the README links to every page", () => {
  expect(PAGES.slice(1).filter((page) => !prose("README.md").includes(`](${page})`))).toEqual([])
})

test("the settings page names every setting, with its true default", () => {
  expect(codeIn("docs/settings.md")).toEqual(expect.arrayContaining(SETTING_NAMES))
  const stated = [...prose("docs/settings.md").matchAll(/^\| `([A-Z_]+)` \| `([^`]+)`/gm)]
  const defaults = parseSettings({})
  expect(parseSettings(Object.fromEntries(stated.map(([, name, value]) => [name, value])))).toEqual(defaults)
  const withDefault = SETTING_NAMES.filter((name) => defaults[name] !== undefined && defaults[name].length !== 0)
  expect(stated.map(([, name]) => name).sort()).toEqual(withDefault.sort())
})

test("the command's page names every command, and some page every flag", () => {
  const exported = Object.values(import.meta.glob("../cli/commands/**/*.ts", { eager: true })).flatMap(Object.values)
  const family = (command) => [command, ...command.commands.flatMap(family)]
  const commands = exported.filter((value) => value instanceof Command).flatMap(family)
  expect(commands.map((command) => command.name())).toContain("upload")
  const wordsIn = (pages) => new Set(pages.flatMap(codeIn).flatMap((code) => code.split(/[\s,[\]]/)))
  const [onPage, anywhere] = [wordsIn(["docs/cli.md"]), wordsIn(PAGES)]
  expect(commands.map((command) => command.name()).filter((name) => !onPage.has(name))).toEqual([])
  const flags = commands.flatMap(({ options }) => options.map(({ long }) => long))
  expect(flags.filter((flag) => !anywhere.has(flag))).toEqual([])
})
