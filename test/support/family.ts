import { noise, sha256, utf8 } from "./bytes.ts"
import { withJobs } from "./jobs.ts"
import { isolate } from "./worker.ts"

/** A server with an admin, and a way to give a user a video with all its derivatives and its torrent. */
export function withAdmin(overrides = {}) {
  const { secret, pubkey } = isolate().user()
  const jobs = withJobs({ ADMIN_PUBKEYS: pubkey, TORRENT_MIN_SIZE: "1", ...overrides })
  const admin = jobs.server.user(secret)

  async function video(user, headers = {}) {
    const [source, rendition, thumb] = [noise(3000), noise(2000), noise(1000)]
    const playlist = utf8(`#EXTM3U\n${sha256(rendition)}.mp4\n`)
    const blob = await user.upload(source, { "Content-Type": "video/mp4", ...headers })
    await jobs.run()
    const job = jobs.asJob(jobs.orders.at(-1))
    for (const bytes of [rendition, thumb, playlist]) await job.output(bytes)
    const renditions = [{ name: "480p", sha256: sha256(rendition), type: "video/mp4", size: 2000, bitrate: 1 }]
    const media = { width: 640, height: 480, duration: 1, thumb: sha256(thumb), hls: sha256(playlist), renditions }
    await job.post("result", { media, final: true })
    return { ...blob, source, rendition, thumb, playlist, family: [source, rendition, thumb, playlist] }
  }

  return { ...jobs, admin, video, act: (path, body) => admin.api("POST", `/api/admin${path}`, body) }
}
