import { setTimeout as sleep } from "node:timers/promises"
import { generateSecretKey, getPublicKey } from "nostr-tools/pure"
import { secretKeySigner } from "../../client/index.ts"
import { examine } from "../doctor/examine.ts"
import type { Finding } from "../doctor/finding.ts"
import type { Wrangler } from "./wrangler.ts"

const MARK = "trial after a deploy"
const PAUSE = 5000

/**
 * Examines the new server, with an upload. Only members may upload, and the admin's secret key is not ours to ask for,
 * so a key that exists only in this process is a member for the moment. Its row, if left behind, opens nothing.
 */
export async function tryOut(wrangler: Wrangler, server: string, patience: number): Promise<Finding[]> {
  const key = generateSecretKey()
  const execute = (sql: string): Promise<string> =>
    wrangler(["d1", "execute", "DB", "--remote", "--json", "--command", sql])
  // `d1 execute` binds no values. These are hex and a constant.
  await execute(
    `INSERT INTO accounts (pubkey, standing, quota, reason) VALUES ('${getPublicKey(key)}', 'member', 65536, '${MARK}')`,
  )
  try {
    // A new name takes a while to resolve, and a new version to reach every location.
    for (const end = Date.now() + patience; ; await sleep(PAUSE)) {
      const findings = await examine({ server, signer: secretKeySigner(key), seedhead: true })
      if (findings.every(({ status }) => status !== "fail") || Date.now() >= end) return findings
    }
  } finally {
    await execute(`DELETE FROM accounts WHERE reason = '${MARK}' AND files = 0`)
  }
}
