// Subscribe
import { Social } from "/sdk.js"

const social = new Social({ server: location.origin })
social.subscribe([{ kinds: [1], limit: 5 }], {
  onEvent: (note) => console.log("Note:", note.content),
  onEose: () => console.log("Listening for a minute; try Publish, above"),
})
setTimeout(() => social.close(), 60_000)
