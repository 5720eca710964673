import type { NostrEvent } from "../../protocol/event.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { CLIENT_AUTH } from "../../protocol/relay/kinds.ts"
import { signAsServer } from "../server-key.ts"
import type { Settings } from "../settings.ts"

export interface Receipt {
  accepted: boolean
  message: string
}

/** NIP-01 and, for a relay that asks, NIP-42. Rejects when the relay gives no verdict. */
export async function sendEvent(settings: Settings, url: string, event: NostrEvent): Promise<Receipt> {
  const { promise, resolve, reject } = Promise.withResolvers<Receipt>()
  const socket = new WebSocket(url)
  const send = (...message: unknown[]): void => socket.send(JSON.stringify(message))
  let challenge: string | undefined
  let demanded = false
  let proof: NostrEvent | undefined
  const timer = setTimeout(() => {
    const awaited = demanded && !proof ? "NIP-42 challenge" : "answer"
    reject(new Error(`no ${awaited} in ${settings.OUTBOUND_TIMEOUT} s`))
  }, settings.OUTBOUND_TIMEOUT * 1000)

  const authenticate = (): void => {
    if (challenge === undefined || !demanded || proof) return
    const tags = [
      ["relay", url],
      ["challenge", challenge],
    ]
    proof = signAsServer(settings, { kind: CLIENT_AUTH, created_at: unixNow(), tags, content: "" })
    send("AUTH", proof)
  }
  const hear = ([verb, subject, accepted, reason]: unknown[]): void => {
    const receipt = { accepted: accepted === true, message: typeof reason === "string" ? reason : "" }
    if (typeof subject !== "string") return
    if (verb === "AUTH") challenge = subject
    else if (verb !== "OK") return
    else if (subject === event.id && !demanded && receipt.message.startsWith("auth-required")) demanded = true
    else if (subject === proof?.id && receipt.accepted) send("EVENT", event)
    else if (subject === event.id || subject === proof?.id) resolve(receipt)
    authenticate()
  }

  socket.addEventListener("open", () => send("EVENT", event))
  socket.addEventListener("message", ({ data }) => hear(frameIn(data)))
  socket.addEventListener("error", () => reject(new Error("the relay cannot be reached")))
  socket.addEventListener("close", () => reject(new Error("the relay closed the connection")))
  try {
    return await promise
  } finally {
    clearTimeout(timer)
    socket.close()
  }
}

/** What is not a list is no answer to us. */
function frameIn(data: unknown): unknown[] {
  try {
    return [JSON.parse(String(data))].flat()
  } catch {
    return []
  }
}
