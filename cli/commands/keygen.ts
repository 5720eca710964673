import { Command } from "commander"
import { npubEncode, nsecEncode } from "nostr-tools/nip19"
import { generateSecretKey, getPublicKey } from "nostr-tools/pure"
import { print } from "../output.ts"

export const keygen = new Command("keygen")
  .description("make a Nostr key and print it; nothing is stored")
  .option("--json", "print JSON with nsec, npub, secretKey and pubkey")
  .action((options: { json?: boolean }): void => {
    const secret = generateSecretKey()
    const pubkey = getPublicKey(secret)
    const data = {
      nsec: nsecEncode(secret),
      npub: npubEncode(pubkey),
      secretKey: Buffer.from(secret).toString("hex"),
      pubkey,
    }
    const text = `# Public key: ${data.npub}
# In hex:     ${pubkey}
# Keep the next line secret. Run it, and other commands will sign with this key.
export NOSTR_SECRET_KEY=${data.nsec}`
    print(options, { data, text })
  })
