// Upload
import { Seedhead } from "/sdk.js"

const client = new Seedhead({ server: location.origin, signer })
const file = new File(["Hello from the quick start"], "hello.txt", { type: "text/plain" })
// A large file goes the same way: in chunks, resuming where it stopped.
const { url } = await client.upload(file)
console.log("Stored at", url)
