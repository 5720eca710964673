import { randomBytes } from "node:crypto"
import { globSync, readFileSync, statSync } from "node:fs"
import { join } from "node:path"
import { npubEncode } from "nostr-tools/nip19"
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest"
import { httpAuth } from "../../client/authorization.ts"
import { LocalServer } from "../support/local-server.ts"
import { sha256 } from "../support/node-user.ts"
import { bytesAt, clientOf } from "./media-user.ts"
import { startOrigin } from "./stand-ins.ts"

let server: LocalServer
beforeAll(async () => {
  server = await LocalServer.start({ settings: { TRANSCODING: "off", ALLOW_PRIVATE_NETWORK: "on" } })
})
afterAll(() => server?.dispose())

const secret = () => randomBytes(16).toString("hex")
const cookie = (host, value) => `#HttpOnly_${host}\tFALSE\t/\tFALSE\t0\tsid\t${value}\r\n`

/** For bodies that are not JSON. */
async function send(client, method, path, body) {
  const Authorization = `Bearer ${(await client.signIn()).token}`
  return fetch(server.url + path, { method, body, headers: { Authorization } })
}

function formOf(content, npub = "") {
  const form = new FormData()
  form.append("npub", npub)
  form.append("file", new Blob([content]), "notes.txt")
  return form
}

/** Whether the server's log, or any file in its data folder, holds the text as it is. */
function isKept(text) {
  const files = globSync("**", { cwd: server.data }).map((path) => join(server.data, path))
  const holds = (path) => statSync(path, { throwIfNoEntry: false })?.isFile() && readFileSync(path).includes(text)
  return server.output.includes(text) || files.some(holds)
}

test("a feed behind a cookie imports each item once over two runs, and the cookie stays with its host", async () => {
  const [client, sid, items, asked, leaked] = [clientOf(server), secret(), ["one", "moved"], [], []]
  const audio = (path) => Buffer.from(`The sound of ${path}`)
  const elsewhere = await startOrigin(({ url, headers }, response) => {
    leaked.push(headers.cookie)
    response.end(audio(url))
  })
  const site = await startOrigin(({ url, headers }, response) => {
    if (headers.cookie !== `sid=${sid}`) return response.writeHead(401).end()
    asked.push(url)
    if (url === "/moved") return response.writeHead(302, { Location: `http://localhost:${elsewhere.port}/moved` }).end()
    if (url !== "/feed") return response.end(audio(url))
    const item = (name) =>
      `<item><title>Café ${name}</title><guid>${name}</guid><enclosure url="/${name}" type="audio/mpeg"/></item>`
    const feed = `<rss version="2.0"><channel><title>Pod</title>${items.map(item).join("")}</channel></rss>`
    response.end(Buffer.from(feed, "latin1"))
  })
  for (const origin of [site, elsewhere]) onTestFinished(origin.close)
  const finished = async (id) => {
    const check = async () => {
      const feed = await client.api("GET", `/api/users/me/imports/${id}`)
      expect(feed).toMatchObject({ checking: false, pending: 0 })
      return feed
    }
    return vi.waitFor(check, { timeout: 90_000, interval: 100 })
  }

  const jar = Buffer.from(`\ufeff${cookie("127.0.0.1", sid)}`, "utf16le")
  expect((await send(client, "PUT", "/api/users/me/cookies", jar)).status).toBe(200)
  const { id } = await client.api("POST", "/api/users/me/imports", { url: `${site.url}/feed` })
  expect(await finished(id)).toMatchObject({ imported: 2, error: null })
  items.unshift("two")
  await client.api("POST", `/api/users/me/imports/${id}/run`)
  expect(await finished(id)).toMatchObject({ imported: 3, error: null })

  expect([asked.sort(), leaked]).toEqual([["/feed", "/feed", "/moved", "/one", "/two"], [undefined]])
  const { files } = await client.files()
  expect(files.map(({ name, sha256: hash }) => [name, hash]).sort()).toEqual(
    items.sort().map((name) => [`Café ${name}.mp3`, sha256(audio(`/${name}`))]),
  )
  for (const { url } of files) expect((await fetch(url)).status).toBe(404)
  expect([isKept("The sound of /one"), isKept(sid)]).toEqual([true, false])
})

test("a cookie file of several domains is stored nowhere", async () => {
  const [client, sid] = [clientOf(server), secret()]
  const jar = cookie("example.com", sid) + cookie("example.org", sid)
  for (const reply of [
    await send(client, "PUT", "/api/users/me/cookies", jar),
    await send(client, "POST", "/api/fileupload", formOf(jar)),
  ]) {
    expect([reply.status, (await reply.json()).error.message]).toEqual([400, expect.stringMatching(/several domains/)])
  }
  expect([await client.api("GET", "/api/users/me/cookies"), (await client.files()).files]).toEqual([{ jars: [] }, []])
  expect(isKept(sid)).toBe(false)
})

test("naming an npub without its signature uploads nothing, even just after that key has signed in", async () => {
  const [owner, other, text] = [clientOf(server), clientOf(server), secret()]
  const [url, npub] = [`${server.url}/api/fileupload`, npubEncode(await owner.signer.getPublicKey())]
  const upload = async (signer) => {
    const headers = signer && { Authorization: await httpAuth(signer, "POST", url) }
    return fetch(url, { method: "POST", headers, body: formOf(text.repeat(1000), npub) })
  }
  await owner.signIn()
  expect([(await upload()).status, (await upload(other.signer)).status]).toEqual([401, 403])
  expect([(await owner.files()).files, (await other.files()).files, isKept(text)]).toEqual([[], [], false])

  const { cid } = await (await upload(owner.signer)).json()
  expect([String(await bytesAt(`${server.url}/ipfs/${cid}`)), isKept(text)]).toEqual([text.repeat(1000), true])
})
