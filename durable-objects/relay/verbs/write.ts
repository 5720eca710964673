import { tagValue } from "../../../protocol/event.ts"
import { MINUTE, unixNow } from "../../../protocol/quantities.ts"
import { CLIENT_AUTH, namesHost } from "../../../protocol/relay/kinds.ts"
import { Rejection } from "../../../protocol/relay/rejection.ts"
import { type Published, readEvent } from "../publisher.ts"
import { notOk, type Verb } from "./verb.ts"

const MAX_KEYS = 16

const VERDICTS: Record<Published, [accepted: boolean, message: string]> = {
  stored: [true, ""],
  relayed: [true, ""],
  duplicate: [true, "duplicate: already have this event"],
  superseded: [false, "duplicate: already have a newer version"],
  deleted: [false, "blocked: this event was deleted by its author"],
  expired: [false, "invalid: this event has expired"],
}

export const EVENT: Verb = {
  nips: [1, 9, 40, 62, 70],
  refusal: notOk,
  async handle({ policy, publisher, commits }, connection, [value]) {
    const { identity } = connection
    policy.checkRate(identity)
    const event = readEvent(value)
    await commits.join()
    await policy.checkWrite(event, identity)
    connection.say("OK", event.id, ...VERDICTS[await publisher.publish(event, identity.hosts)])
  },
}

export const AUTH: Verb = {
  nips: [17, 42, 59],
  refusal: notOk,
  handle({ hub }, connection, [value]) {
    const { identity } = connection
    const event = readEvent(value)
    if (event.kind !== CLIENT_AUTH) throw new Rejection("invalid", "AUTH takes an event of kind 22242")
    if (Math.abs(event.created_at - unixNow()) > 10 * MINUTE) {
      throw new Rejection("invalid", "created_at is not within ten minutes; check your device's clock")
    }
    if (tagValue(event, "challenge") !== identity.id)
      throw new Rejection("invalid", "the challenge is not this socket's")
    if (!namesHost(tagValue(event, "relay") ?? "", identity.hosts)) {
      throw new Rejection("invalid", `the relay tag does not name ${identity.hosts[0]}`)
    }
    const pubkeys = [...new Set([...identity.pubkeys, event.pubkey])]
    if (pubkeys.length > MAX_KEYS) throw new Rejection("blocked", `at most ${MAX_KEYS} keys on one connection`)
    identity.pubkeys = pubkeys
    hub.save(connection)
    connection.say("OK", event.id, true, "")
  },
}
