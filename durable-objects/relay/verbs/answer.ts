import { LIMITS, RATES } from "../../../protocol/relay/limits.ts"
import { Rejection } from "../../../protocol/relay/rejection.ts"
import { logFailure } from "../../../storage/log.ts"
import type { Connection } from "../sockets/connection.ts"
import { CLOSE, COUNT, REQ } from "./read.ts"
import { NEG_CLOSE, NEG_MSG, NEG_OPEN } from "./sync.ts"
import type { Parts, Verb } from "./verb.ts"
import { AUTH, EVENT } from "./write.ts"

const VERBS = new Map<unknown, Verb>(
  Object.entries({ EVENT, REQ, CLOSE, COUNT, AUTH, "NEG-OPEN": NEG_OPEN, "NEG-MSG": NEG_MSG, "NEG-CLOSE": NEG_CLOSE }),
)

export const NIPS = [...VERBS.values()].flatMap(({ nips }) => nips)

/** An oversize frame up to this length is still parsed, so that its refusal can name the event or subscription. */
const MAX_PARSED = 4 * LIMITS.max_message_length

/** Answers one frame, whatever is in it. The one place where a failure becomes OK, CLOSED or NOTICE. */
export async function answer(parts: Parts, connection: Connection, frame: string | ArrayBuffer): Promise<void> {
  let refusal: unknown[] | undefined
  try {
    const permitted = connection.mayAsk()
    const [type, ...args] = parse(frame)
    const verb = VERBS.get(type)
    if (!verb) throw new Rejection("invalid", `a message starts with one of ${[...VERBS.keys()].join(", ")}`)
    refusal = verb.refusal(args)
    // Here, so that a CLOSED for the rate or the length also ends the subscription that it names.
    if (verb === REQ && typeof args[0] === "string") parts.hub.unsubscribe(connection, args[0])
    if (!permitted && verb !== CLOSE) {
      throw new Rejection("rate-limited", `at most ${RATES.max_messages_per_minute} messages a minute`)
    }
    if (isTooLong(frame as string)) throw tooLong()
    // A client may send its events and hang up without waiting for the answers.
    if (connection.open || verb === EVENT) await verb.handle(parts, connection, args)
  } catch (error) {
    if (!(error instanceof Rejection)) logFailure("relay-message-failed", error)
    const reason = error instanceof Rejection ? error.message : "error: the relay could not do that; try again"
    if (/^(auth-required|restricted):/.test(reason)) connection.challenge()
    connection.say(...(refusal ?? ["NOTICE"]), reason)
  }
}

function parse(frame: string | ArrayBuffer): unknown[] {
  if (typeof frame !== "string") throw new Rejection("invalid", "messages must be text frames")
  if (frame.length > MAX_PARSED) throw tooLong()
  let message: unknown
  try {
    message = JSON.parse(frame)
  } catch {
    throw new Rejection("invalid", "the message is not JSON")
  }
  if (!Array.isArray(message)) throw new Rejection("invalid", "a message must be a JSON array")
  return message
}

/** A character is at most three bytes, which spares most frames the count. */
function isTooLong(frame: string): boolean {
  return frame.length * 3 > LIMITS.max_message_length && Buffer.byteLength(frame) > LIMITS.max_message_length
}

function tooLong(): Rejection {
  return new Rejection("invalid", `a message has at most ${LIMITS.max_message_length} bytes`)
}
