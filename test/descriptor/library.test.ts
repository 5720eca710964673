import { hash } from "node:crypto"
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { basename, join } from "node:path"
import * as fc from "fast-check"
import { expect, test } from "vitest"
import { assemble, check, create, verify } from "../../client/descriptor/index.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { cut, filesIn, folderWith, STREAM, serve, TREE } from "./fixtures.ts"

const summary = (faults) => faults.map(({ problem, name }) => `${problem} ${name}`)

test("any tree comes back from chunks of any size under any mask", async () => {
  const sizes = fc.array(fc.oneof(fc.constantFrom(0, 64), fc.nat(300)), { minLength: 1, maxLength: 5 })
  const chunkSizes = fc.oneof(fc.constant(64), fc.integer({ min: 20, max: 400 }))
  const property = fc.asyncProperty(sizes, chunkSizes, fc.constantFrom(1, 2, 3, 4), async (sizes, chunkSize, mask) => {
    const files = Object.fromEntries(sizes.map((size, i) => [`d${i}/f`, Buffer.from(noise(size, i))]))
    const chunks = folderWith()
    const { bd, out, descriptor } = await cut(files, { mask, write: [{ chunkSize, folder: chunks }] })
    await assemble(bd, { from: [chunks], folder: out })
    expect(filesIn(out)).toEqual(files)
    expect(descriptor.md5).toBe(hash("md5", Buffer.concat(Object.values(files))))
    expect(descriptor.files.map(({ md5 }) => md5)).toEqual(Object.values(files).map((bytes) => hash("md5", bytes)))
  })
  await fc.assert(property, { seed: 3, numRuns: 30 })
})

test("every missing or corrupt chunk is named, and nothing is left behind", async () => {
  const { bd, chunks, out, written } = await cut()
  writeFileSync(written[2], noise(1024))
  rmSync(written[3])
  const expected = [`corrupt ${basename(written[2])}`, `missing ${basename(written[3])}`]
  const error = await assemble(bd, { from: [chunks], folder: out, sink: join(out, "raw") }).catch((error) => error)
  expect(summary(error.faults)).toEqual(expected)
  expect(readdirSync(out)).toEqual([])
  expect(summary((await verify(bd, { from: [chunks] })).faults)).toEqual(expected)
  expect(summary((await check(bd, { from: [chunks], hash: true })).faults)).toEqual(expected)
  expect(summary((await check(bd, { from: [chunks] })).faults)).toEqual(expected.slice(1))
})

test("a good copy under another name makes up for a bad chunk", async () => {
  const { bd, chunks, out, written } = await cut()
  const spare = join(folderWith(), "spare")
  copyFileSync(written[1], spare)
  writeFileSync(written[1], noise(1024))
  await assemble(bd, { from: [chunks, spare], folder: out })
  expect(filesIn(out)).toEqual(TREE)
})

test("chunks of another size make up for a bad set", async () => {
  const chunks = folderWith()
  const { bd, out, written } = await cut(TREE, {
    write: [1024, 2048].map((chunkSize) => ({ chunkSize, folder: chunks })),
  })
  writeFileSync(written[0], noise(1024))
  await assemble(bd, { from: [chunks], folder: out })
  expect(filesIn(out)).toEqual(TREE)
})

test("a file whose own hash is wrong is not written, though its chunks are right", async () => {
  const { bd, text, chunks, out } = await cut()
  writeFileSync(bd, text.replace(hash("md5", TREE["a.bin"]), "0".repeat(32)))
  await expect(assemble(bd, { from: [chunks], folder: out })).rejects.toThrow(/corrupt file "a.bin"/)
  expect(readdirSync(out)).toEqual([])
})

test("an assembled tree is examined without its chunks", async () => {
  const { bd } = await cut()
  const folder = folderWith({ ...TREE, "a.bin": noise(1500) })
  expect((await check(bd, { folder })).ok).toBe(true)
  rmSync(join(folder, "empty"))
  expect(summary((await verify(bd, { folder })).faults)).toEqual(["corrupt a.bin", "missing empty"])
})

test.each([
  ["sub", ""],
  ["a.bin", "kept"],
  ["a.bin", "absent"],
])("a link at %s cannot lead out of the output folder", async (link, target) => {
  const { bd, chunks, out } = await cut()
  const outside = folderWith({ kept: "kept" })
  symlinkSync(join(outside, target), join(out, link))
  await expect(assemble(bd, { from: [chunks], folder: out, force: true })).rejects.toThrow(/through the (broken )?link/)
  expect(filesIn(outside)).toEqual({ kept: Buffer.from("kept") })
  expect(readdirSync(out)).toEqual([link])
})

test("a file with other content is replaced only by force", async () => {
  const { bd, chunks } = await cut()
  const options = { from: [chunks], folder: folderWith({ "a.bin": "mine" }) }
  await expect(assemble(bd, options)).rejects.toThrow(/exists with other content/)
  expect(filesIn(options.folder)).toEqual({ "a.bin": Buffer.from("mine") })
  await assemble(bd, { ...options, force: true })
  await assemble(bd, options)
  expect(filesIn(options.folder)).toEqual(TREE)
})

test("a descriptor's URL is enough when its chunks lie beside it, even if a download breaks off", async () => {
  const { text, chunks, out, written } = await cut(TREE, { mask: 4 })
  let broken = false
  const url = await serve({ ...filesIn(chunks), "tree.bd": text }, (name, response) => {
    if (broken || name !== basename(written[1])) return false
    response.writeHead(200, { "Content-Length": 1024 }).write("half", () => response.destroy())
    broken = true
    return true
  })
  await assemble(`${url}/tree.bd`, { folder: out })
  expect(broken).toBe(true)
  expect(filesIn(out)).toEqual(TREE)
})

test("chunk URLs under any name are fetched together", async () => {
  const { bd, out, written } = await cut()
  const blobs = Object.fromEntries(written.map((path) => readFileSync(path)).map((bytes) => [sha256(bytes), bytes]))
  // Nothing is answered until all four are asked for, so fetching one at a time would never end.
  const held = []
  const url = await serve({}, (name, response) => {
    if (held.push(() => response.end(blobs[name])) === 4) for (const answer of held.splice(0)) answer()
    return true
  })
  await assemble(bd, { from: Object.keys(blobs).map((name) => `${url}/${name}`), folder: out })
  expect(filesIn(out)).toEqual(TREE)
})

test("paths come from a URL's name, a file's name, or the base folder", async () => {
  const folder = folderWith(TREE)
  const url = await serve({ "from web.txt": "hello" })
  const paths = async (...args) => (await create(...args)).descriptor.files.map(({ path, size }) => `${path}:${size}`)
  expect(await paths([`${url}/from%20web.txt`, join(folder, "a.bin")])).toEqual(["a.bin:1500", "from web.txt:5"])
  expect(await paths([join(folder, "sub")], { base: folder })).toEqual(["sub/b c é.bin:2000"])
  await expect(create([folder], { base: join(folder, "sub") })).rejects.toThrow(/outside the base folder/)
  await expect(create([folderWith({ "a\nb": "" })])).rejects.toThrow(/line break/)
})

test.each([
  "cat {file}",
  'cat "{file}"',
  "cat '{file}'",
  'cat "$(printf %s {file})"',
  `cat "$(printf %s '{file}')"`,
  'cat "`printf %s {file}`"',
  `: "it's" \\' $(({size} + (1))); cat {file}`,
  `sh -c 'cat "$SEEDHEAD_CHUNK_FILE"'`,
])("a file name stays text in: %s", async (command) => {
  const root = folderWith()
  const folder = join(root, `a  b'"; touch ran; $(touch ran) \`touch ran\` * {name}`)
  await cut(TREE, { commands: [{ chunkSize: 2048, folder, command: `cd ${root}; ${command} >> joined` }] })
  expect(readFileSync(join(root, "joined"))).toEqual(STREAM)
  expect(existsSync(join(root, "ran"))).toBe(false)
  expect(readdirSync(folder)).toEqual([])
})

test("a command may ignore its input, but not fail", async () => {
  const run = (command) => cut({ big: noise(600_000) }, { write: [], commands: [{ chunkSize: 2 ** 20, command }] })
  await run("true")
  await expect(run("exit 3")).rejects.toThrow(/chunk \w+ ended with exit code 3/)
})

test("an input that changes after it was hashed is not passed off as its chunks", async () => {
  const folder = folderWith({ file: "abcd" })
  const commands = [{ chunkSize: 2, folder: folderWith(), command: `printf wxyz > ${folder}/file` }]
  await expect(create([folder], { commands })).rejects.toThrow(/file changed while/)
})
