import { MiB } from "../../protocol/quantities.ts"
import { noise, sha256, streamOf } from "./bytes.ts"

/** Numbers in [0, 1), the same for the same seed. */
export function seeded(seed) {
  let count = 0
  return () => Number.parseInt(sha256(`${seed} ${count++}`).slice(0, 8), 16) / 2 ** 32
}

/** Few enough that users meet on the same ones. Every third is a video; one goes to R2 as a stream, and one in parts. */
export const FILES = [0, 300_000, 5 * MiB + 500, ...Array.from({ length: 21 }, (_, n) => 1000 + n)].map((size, n) => {
  const bytes = noise(size, n)
  const rendition = n > 0 && n % 3 === 0 ? noise(700, `rendition ${n}`) : undefined
  return { bytes, size, hash: sha256(bytes), rendition, type: rendition ? "video/mp4" : "application/octet-stream" }
})

export const ORIGINS = Object.fromEntries(
  FILES.map(({ bytes, hash, type }) => [
    `https://other.example.com/${hash}`,
    () => new Response(streamOf(bytes), { headers: { "Content-Type": type } }),
  ]),
)

/**
 * One user, who does one thing at a time and remembers for each file every state that it may be in: `absent`, `public`
 * or `private`. A success leaves one state. A failure adds one, as the request may have taken effect.
 */
export function actor({ server, invoke }, random, tally) {
  const user = server.user()
  const states = new Map(FILES.map((file) => [file, new Set(["absent"])]))
  const abandoned = []
  const pick = (items) => items[Math.floor(random() * items.length)]
  const statusOf = (request) =>
    invoke(async () => {
      const response = await request()
      await response.arrayBuffer()
      return response.status
    })

  async function chunked({ bytes, size, hash }, headers) {
    const cut = size > 5 * MiB ? 5 * MiB : Math.floor(random() * size)
    const chunks =
      random() < 0.5
        ? [
            [0, cut],
            [cut, size],
          ]
        : [
            [cut, size],
            [0, cut],
          ]
    // A session that is given up could commit at any later time, so this goes on to the end, as the SDK does.
    for (let turn = 0; turn < 500; turn++) {
      const status = await statusOf(() => user.patch(bytes, ...chunks[turn % 2], { hash, headers }))
      if (status !== 204 && status !== 503) return status
    }
    throw new Error("A chunked upload never ended")
  }

  const sending = (send) => async (file, visibility) => {
    const headers = { "X-Visibility": visibility, "Content-Type": file.type, "Upload-Type": file.type }
    return [visibility, await send(file, headers)]
  }
  const ACTS = {
    whole: sending(({ bytes }, headers) => statusOf(() => user.put(bytes, headers))),
    chunked: sending(chunked),
    mirror: sending(({ hash }, { "X-Visibility": visibility }) => {
      const headers = { Authorization: user.token("upload", [hash]), "X-Visibility": visibility }
      const body = JSON.stringify({ url: `https://other.example.com/${hash}` })
      return statusOf(() => server.fetch("/mirror", { method: "PUT", headers, body }))
    }),
    delete: async ({ hash }) => ["absent", await statusOf(() => user.delete(hash))],
    change: async ({ hash }, visibility) => [
      visibility,
      await statusOf(() => user.api("PATCH", `/api/users/me/files/${hash}`, { visibility })),
    ],
  }

  async function step() {
    const name = pick([...Object.keys(ACTS), "delete"])
    const held = FILES.filter((file) => states.get(file).size > 1 || !states.get(file).has("absent"))
    const needsFile = name === "delete" || name === "change"
    const file = pick(needsFile && held.length > 0 ? held : FILES)
    const [wanted, status] = await ACTS[name](file, random() < 0.4 ? "private" : "public")
    const before = states.get(file)
    if (status === 503) before.add(wanted)
    else if (status < 300) states.set(file, new Set([wanted]))
    else if (status === 404 && needsFile && before.has("absent")) states.set(file, new Set(["absent"]))
    else throw new Error(`${name} of ${file.hash}, which was ${[...before]}, answered ${status}`)
    if (status < 300) tally.add(name)
  }

  async function abandon() {
    const bytes = noise(2000, random())
    abandoned.push(sha256(bytes))
    await statusOf(() => user.patch(bytes, 0, 1000))
  }

  return { user, states, abandoned, step, abandon }
}

/** Does what the transcoder would with an order, and stops at the first failure. */
export async function transcode({ server, invoke }, { token, source }) {
  const { rendition } = FILES.find(({ hash }) => hash === source.sha256)
  const made = { name: "480p", sha256: sha256(rendition), type: "video/mp4", size: rendition.length, bitrate: 1 }
  const headers = { Authorization: `Bearer ${token}`, "X-SHA-256": made.sha256, "Upload-Length": made.size }
  const send = async (method, route, body) =>
    (await invoke(() =>
      server.status(`/api/job/${route}`, { method, body, headers: { ...headers, "Upload-Offset": 0 } }),
    )) < 300
  const result = { media: { width: 640, height: 480, duration: 1, renditions: [made] }, final: true }
  return (await send("PATCH", "output", rendition)) && send("POST", "result", JSON.stringify(result))
}
