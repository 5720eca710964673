import { expect, test } from "vitest"
import { parseManifest } from "../../protocol/descriptor/manifest.ts"
import { chunkName, parseChunkSize } from "../../protocol/descriptor/names.ts"
import { parseDescriptor } from "../../protocol/descriptor/parse.ts"
import { formatDescriptor } from "../../protocol/descriptor/text-form.ts"

const [A, B, C] = ["a", "b", "c"].map((digit) => digit.repeat(32))
const TEXT = `files\n${A}:10 .\n${A}@0:10 it's é.txt\nchunks:6\n${B} AAECAwQF\n${C} BgcICQ==\n`
const utf16 = (text) => Buffer.from(text, "utf16le")

test("the text form is read into spans, and written back the same", () => {
  const descriptor = parseDescriptor(TEXT)
  expect(descriptor.files).toEqual([{ path: "it's é.txt", offset: 0, size: 10, md5: A }])
  expect(descriptor.tables[0].chunks[1]).toEqual({ index: 1, offset: 6, size: 4, md5: C, prefix: "BgcICQ==" })
  expect(formatDescriptor(descriptor)).toBe(TEXT)
})

test.each(
  Object.entries({
    "a BOM and CRLF": Buffer.from(`\ufeff${TEXT.replaceAll("\n", "\r\n")}`),
    "UTF-16 LE": utf16(`\ufeff${TEXT}`),
    "UTF-16 BE": utf16(`\ufeff${TEXT}`).swap16(),
    "UTF-16 without a mark": utf16(TEXT),
    "padded and blank lines": TEXT.replaceAll("\n", "  \n\n"),
    "indexes and sizes": TEXT.replace(B, `${B}@0:6`).replace(C, `${C}@1:4`),
    "a Python literal": `{'chunks': {6: [{'md5': '${B}', 'prefix': 'AAECAwQF', 'index': 0, 'size': 6},
      {'md5': '${C}', 'prefix': 'BgcICQ==', 'index': 1, 'size': 4},]}, 'md5': '${A}', 'size': 10,
      'files': [{'md5': '${A}', 'offset': 0, 'size': 10, 'path': "it's "\n '\\xe9.txt'}]}`,
  }),
)("a descriptor with %s reads the same", (_, input) => {
  expect(parseDescriptor(input)).toEqual(parseDescriptor(TEXT))
})

test.each([
  ["", /is empty/],
  [TEXT.replace(B, "oops"), /line 5 should be/],
  [TEXT.slice(0, TEXT.indexOf(C)), /lists 1 chunks, but 10 bytes make 2/],
  [TEXT.replace("@0:10", "@0:11"), /runs past the end/],
  [TEXT.replace("@0:10", "@0:9"), /no file holds byte 9/],
  [TEXT.replace(C, `${C}@5`), /should have index 1/],
  [Buffer.from(TEXT, "latin1"), /save it as UTF-8/],
  ["{'md5': open('x')}", /unexpected "open/],
  ["{'files': [", /cut short/],
])("damage is named: %#", (input, message) => {
  expect(() => parseDescriptor(input)).toThrow(message)
})

test.each(["../x", "a/../../x", "/x", "..\\x", "C:\\x"])("the path %s is refused", (path) => {
  expect(() => parseDescriptor(TEXT.replace("it's é.txt", path))).toThrow(/leaves the output folder/)
})

test("paths that could not both exist are refused", () => {
  const withEmpty = (path) => TEXT.replace("chunks:", `${B}@10:0 ${path}\nchunks:`)
  expect(() => parseDescriptor(withEmpty("./it's é.txt"))).toThrow(/appears twice/)
  expect(() => parseDescriptor(withEmpty("it's é.txt/x"))).toThrow(/both a file and a folder/)
})

test("names follow the four masks, padded to the width of the last index", () => {
  const name = (chunkSize, count, mask) =>
    chunkName({ md5: A, size: 99 }, { chunkSize, chunks: Array(count) }, { index: 3, md5: B }, mask)
  expect(name(2048, 11, 1)).toBe("aaaaa_99_2048_03_bbbbb")
  expect(name(2048, 10, 2)).toBe("aaaaa_2K3_bbbbb_99")
  expect(name(1536, 101, 3)).toBe("aaaaa_1536B003_99")
  expect(name(5 * 2 ** 20, 4, 4)).toBe("aaaaa_5M3")
})

test("sizes are powers of 1024 however they are spelt", () => {
  expect(["1M", "1.5k", "10kb", "2 KiB", "77", "9b"].map(parseChunkSize)).toEqual([2 ** 20, 1536, 10240, 2048, 77, 9])
  expect(["0", "", "-1", "1x"].map(parseChunkSize)).toEqual(Array(4).fill(undefined))
})

test("a manifest of a later version is refused by name", () => {
  expect(() => parseManifest('{"format":"seedhead-tree","version":2}')).toThrow(/only version 1/)
})
