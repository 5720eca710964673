// Chat
import { Social } from "/sdk.js"

const social = new Social({ server: location.origin, signer })
const known = (await social.listChannels()).find(({ name }) => name === "Quick start")
const channel = known ?? (await social.createChannel({ name: "Quick start" }))
social.watchChannel(channel.id, ({ pubkey, content }) => console.log(`${pubkey.slice(0, 8)}: ${content}`))
await social.sendChannelMessage(channel.id, "Is anybody here?")
setTimeout(() => social.close(), 60_000)
