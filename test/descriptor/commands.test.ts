import { readdirSync, readFileSync, rmSync } from "node:fs"
import { basename, join } from "node:path"
import { expect, onTestFinished, test } from "vitest"
import { assemble } from "../../client/descriptor/index.ts"
import { noise, sha256 } from "../support/bytes.ts"
import { LocalServer } from "../support/local-server.ts"
import { cut, filesIn, folderWith, STREAM, seedhead, serve, TREE } from "./fixtures.ts"

test("create writes tables and chunks, and assemble streams them to standard output", async () => {
  const cwd = folderWith()
  const args = ["--cs", "2k,1.5K", "--cw", "1kb,parts", "-m", "3", "--o:dir", "meta", "--json"]
  const { descriptor, md5, chunks } = JSON.parse((await seedhead(cwd, ["create", folderWith(TREE), ...args])).stdout)
  const stem = md5.slice(0, 5)
  expect(descriptor).toBe(`meta/${stem}_3500.bd`)
  expect(chunks).toEqual([0, 1, 2, 3].map((index) => `parts/${stem}_1K${index}_3500`))
  const tables = readFileSync(join(cwd, descriptor), "utf8").match(/(?<=chunks:)\d+/g)
  expect(tables).toEqual(["524288", "2048", "1536", "1024"])
  expect((await seedhead(cwd, ["assemble", descriptor, "-s", "parts", "--sink", "-"])).bytes).toEqual(STREAM)
})

test("--cc feeds the chosen ranges to a command that has commas of its own", async () => {
  const cwd = folderWith()
  const cc = "1k,mem,echo {size},bytes; cat >> fed,0,2-3"
  const { stdout } = await seedhead(cwd, ["create", folderWith(TREE), "--cc", cc, "-o", "x.bd"])
  expect(stdout).toBe("1024,bytes\n1024,bytes\n428,bytes\nx.bd\n")
  expect(readFileSync(join(cwd, "fed"))).toEqual(Buffer.concat([STREAM.subarray(0, 1024), STREAM.subarray(2048)]))
})

test.each(["check", "verify", "assemble"])("%s names a missing chunk and exits with 1", async (command) => {
  const { bd, chunks, out, written } = await cut()
  rmSync(written[1])
  const { code, stderr } = await seedhead(out, [command, bd, chunks])
  expect(stderr).toContain(`missing chunk ${basename(written[1])}`)
  expect(code).toBe(1)
  expect(readdirSync(out)).toEqual([])
})

test("create will not write the descriptor over its input", async () => {
  const cwd = folderWith({ data: "precious" })
  expect((await seedhead(cwd, ["create", "data", "-o", "./data"])).stderr).toContain("would overwrite an input")
  expect(readFileSync(join(cwd, "data"), "utf8")).toBe("precious")
})

test("Ctrl-C leaves no partial file", async () => {
  const { bd, chunks, out, written } = await cut()
  const url = await serve(filesIn(chunks), (name) => name === basename(written[1]) && running.child.kill("SIGINT"))
  const running = seedhead(out, ["assemble", bd, url])
  expect((await running).code).toBe(130)
  expect(readdirSync(out)).toEqual([])
})

test("create --upload gives one URL that rebuilds the tree, and each blob is held to its SHA-256", async () => {
  const server = await LocalServer.start()
  onTestFinished(() => server.dispose())
  const cwd = folderWith()
  const args = ["create", folderWith(TREE), "--upload", "--cs", "1k", "--server", server.url]
  const url = (await seedhead(cwd, args, { NOSTR_SECRET_KEY: sha256(noise(8)) })).stdout.trim()
  const { stdout } = await seedhead(cwd, ["assemble", url, "-d", "out", "--json"])
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, size: STREAM.length })
  expect(filesIn(join(cwd, "out"))).toEqual(TREE)

  const manifest = await (await fetch(url)).json()
  const blobs = {}
  for (const name of [basename(url), manifest.descriptor, ...manifest.chunks]) {
    blobs[name] = Buffer.from(await (await fetch(`${server.url}/${name}`)).arrayBuffer())
  }
  for (const name of [basename(url), manifest.descriptor, manifest.chunks[1]]) {
    const mirror = await serve({ ...blobs, [name]: noise(blobs[name].length) })
    const attempt = assemble(`${mirror}/${basename(url)}`, { folder: folderWith() })
    await expect(attempt).rejects.toThrow(new RegExp(`${name} .*SHA-256`))
  }
})
