import { hashOfSource, toSource } from "../../client/source.ts"
import { messageOf } from "../../protocol/refusal.ts"

export type HashMessage = { loaded: number } | { sha256: string } | { error: string }

const say = (message: HashMessage): void => postMessage(message)

addEventListener("message", ({ data }: MessageEvent<Blob>) => {
  hashOfSource(toSource(data), { onBytes: (loaded) => say({ loaded }) }).then(
    (sha256) => say({ sha256 }),
    (error) => say({ error: messageOf(error) }),
  )
})
