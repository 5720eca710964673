import * as rust from "@rust-nostr/nostr-sdk"
import { generateKeys } from "../../../client/social/index.ts"
import { person } from "./people.ts"

/**
 * A NIP-46 signer on a server's relay, whose ciphers are rust-nostr's. Its own key is not the user's. `intercept` sees
 * each request first, and may give a reply in place of the usual one.
 */
export async function startBunker(server, { secret = "", intercept = () => {}, relays = [] } = {}) {
  const [own, user] = [person(server, { relays }), person(server)]
  const [ownKey, userKey] = [own, user].map(({ keys }) => rust.SecretKey.parse(keys.nsec))
  const V2 = rust.NIP44Version.V2
  const [clients, methods] = [new Set(), []]
  const answers = {
    get_public_key: () => user.pubkey,
    sign_event: async (json) => JSON.stringify(await user.signEvent(JSON.parse(json))),
    nip44_encrypt: (peer, text) => rust.nip44Encrypt(userKey, rust.PublicKey.parse(peer), text, V2),
    nip44_decrypt: (peer, text) => rust.nip44Decrypt(userKey, rust.PublicKey.parse(peer), text),
    nip04_decrypt: (peer, text) => rust.nip04Decrypt(userKey, rust.PublicKey.parse(peer), text),
  }
  const answer = async (client, { method, params }) => {
    if (method === "connect" && params[1] === secret) clients.add(client)
    if (!clients.has(client)) return { error: "wrong secret" }
    if (method === "connect") return { result: "ack" }
    return method in answers ? { result: await answers[method](...params) } : { error: "unknown method" }
  }
  const serve = async ({ pubkey, content }) => {
    const client = rust.PublicKey.parse(pubkey)
    const request = JSON.parse(rust.nip44Decrypt(ownKey, client, content))
    methods.push(request.method)
    const reply = (body) => {
      const content = rust.nip44Encrypt(ownKey, client, JSON.stringify({ id: request.id, ...body }), V2)
      return own.publishNote(content, [["p", pubkey]], 24133)
    }
    await reply((await intercept(request, reply)) ?? (await answer(pubkey, request)))
  }
  await new Promise((onEose) => own.subscribe({ kinds: [24133], "#p": [own.pubkey] }, { onEvent: serve, onEose }))
  const uri = `bunker://${own.pubkey}?relay=${encodeURIComponent(server.relay)}${secret && `&secret=${secret}`}`
  // A query behind the subscription shows that the relay has that again.
  const listening = () => own.query({ ids: [generateKeys().publicKey] })
  return { uri, pubkey: own.pubkey, user, methods, listening }
}
