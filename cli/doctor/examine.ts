import { randomBytes } from "node:crypto"
import { Seedhead, type Signer } from "../../client/index.ts"
import { lookOnly, roundTrip } from "./blobs.ts"
import { attempt, type Finding, failure, ok, reasonOf, skipped } from "./finding.ts"
import { healthFindings } from "./health.ts"
import { CORS_FIX, checkClock, checkCors, checkPublicUrl } from "./http.ts"
import { probe, TIMEOUT } from "./probe.ts"
import {
  checkAdmin,
  checkRelay,
  checkTracker,
  INFORMATION_FIX,
  relayInformation,
  SOCKET_FIX,
  TRACKER_FIX,
} from "./sockets.ts"

interface Patient {
  server: string
  /** With one, an upload is tried. */
  signer?: Signer
  /** The hash of a public blob to try ranges on. */
  blob?: string
  /** It is known to be Seedhead, so any other answer is a fault. */
  seedhead?: boolean
}

const ADDRESS_FIX = "Check the address, its DNS record and certificate, and that the server is running"

export async function examine(patient: Patient): Promise<Finding[]> {
  const findings: Finding[] = []
  try {
    for await (const finding of findingsOf(patient)) findings.push(finding)
  } catch (error) {
    findings.push({ check: "server", ...failure(`No answer: ${reasonOf(error)}`, ADDRESS_FIX) })
  }
  return findings
}

async function* findingsOf({ server, signer, blob, seedhead }: Patient): AsyncGenerator<Finding> {
  const sent = Date.now()
  // Every Blossom server refuses a blob that nobody has, and no cache has seen the request.
  const miss = await probe(`${server}/${randomBytes(32).toString("hex")}`)
  const clock = checkClock(miss, sent, Date.now())
  const health = healthFindings(await probe(`${server}/api/health`))
  if (!health && (seedhead || ![401, 402, 403, 404].includes(miss.status))) {
    const target = miss.headers.get("Location")
    const verdict = target
      ? failure(`Redirects to ${target}`, "Give clients the final address, as uploads do not follow a redirect")
      : failure(`Not answering as a ${seedhead ? "Seedhead" : "Blossom"} server: status ${miss.status}`, ADDRESS_FIX)
    return yield { check: "server", ...verdict }
  }
  yield* health ?? [{ check: "server", ...ok("Not Seedhead, so it is checked as a plain Blossom server") }]
  // With a bad setting, every route gives the same refusal.
  if (health?.[0]?.check === "settings") return
  yield { check: "clock", ...clock }
  yield await attempt("cors", CORS_FIX, () => checkCors(server, miss))

  const information = await relayInformation(server)
  if (information) yield { check: "nip-11", ...ok(`Names ${information.supported_nips.length} NIPs`) }
  else if (health) yield { check: "nip-11", ...failure("The relay's document is not served", INFORMATION_FIX) }
  else yield { check: "nip-11", ...skipped("No relay here") }
  if (health && information) yield { check: "admin", ...checkAdmin(information) }
  if (health || information) yield await attempt("relay", SOCKET_FIX, () => checkRelay(server))
  if (health) yield await attempt("tracker", `${TRACKER_FIX}, WebSockets too`, () => checkTracker(server))

  const { findings, url } = signer
    ? await roundTrip(new Seedhead({ server, signer, retryFor: 0, stallTimeout: TIMEOUT }))
    : await lookOnly(server, blob, information?.pubkey)
  yield* findings
  // Other servers often hand out the URLs of a CDN.
  if (health) {
    yield await attempt("public-url", "Check PUBLIC_URL", async () => checkPublicUrl(server, url, information?.name))
  }
}
