// Publish
import { Social } from "/sdk.js"

const social = new Social({ server: location.origin, signer })
const { success, eventId, errors } = await social.publishNote("Hello, Seedhead", [["t", "quickstart"]])
console.log(success ? `Published ${eventId}` : `Refused: ${errors}`)
social.close()
