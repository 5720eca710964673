import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, expect, test, vi } from "vitest"
import { readSettings } from "../../cli/runtime/local-settings.ts"

const folder = mkdtempSync(join(tmpdir(), "seedhead-"))
afterAll(() => rmSync(folder, { recursive: true }))

function read(contents: string | Buffer, environment = {}) {
  writeFileSync(join(folder, ".dev.vars"), contents)
  return readSettings(["ACCESS_POLICY", "USER_QUOTA"], environment, join(folder, ".dev.vars"))
}

const PLAIN = "ACCESS_POLICY=members\nUSER_QUOTA=10 GiB\n"

test.each([
  ["a byte-order mark", `\ufeff${PLAIN}`],
  ["UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le")],
  ["UTF-16 with no mark", Buffer.from(PLAIN, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le").swap16()],
  ["CRLF", PLAIN.replaceAll("\n", "\r\n")],
  ["quotes", `ACCESS_POLICY="members"\nUSER_QUOTA='10 GiB'`],
  ["export, spaces and comments", "# mine\n\n  export ACCESS_POLICY = members # for now\nUSER_QUOTA=10 GiB  "],
])("a file with %s is read", (_form, contents) => {
  expect(read(contents)).toEqual({ ACCESS_POLICY: "members", USER_QUOTA: "10 GiB" })
})

test("the environment wins unless empty, and only settings are taken from it", () => {
  const environment = { USER_QUOTA: "1GB", ACCESS_POLICY: "", HOME: "/home" }
  expect(read(PLAIN, environment)).toEqual({ ACCESS_POLICY: "members", USER_QUOTA: "1GB" })
})

test("a line that is no assignment is refused by its number", () => {
  expect(() => read("USER_QUOTA=1GB\nACCESS_POLICY members")).toThrow(/line 2: expected NAME=value$/)
})

test("a misspelt name is pointed out", () => {
  const warn = vi.spyOn(console, "error")
  expect(read("ACCES_POLICY=members")).toEqual({})
  expect(warn).toHaveBeenCalledWith(expect.stringContaining("line 1: ACCES_POLICY is not a setting"))
})

test("a value in a legacy code page is refused rather than garbled", () => {
  expect(() => read(Buffer.from("USER_QUOTA=zwölf", "latin1"))).toThrow("line 1: USER_QUOTA is not UTF-8")
})
