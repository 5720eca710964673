import { type CookieJar, IMPORT_LIMITS } from "../../protocol/imports/api.ts"
import { baseDomainOf, type Cookie, cookieHeader, readJar } from "../../protocol/imports/cookies.ts"
import { unixNow } from "../../protocol/quantities.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { saveJar, sealedJar } from "../../storage/cookie-jars.ts"
import { requireAccess } from "../access.ts"
import { deriveKey } from "../secret.ts"
import type { Server } from "../server.ts"
import type { Settings } from "../settings.ts"

const IV_LENGTH = 12

function keyOf(settings: Settings): Promise<CryptoKey> {
  return crypto.subtle.importKey("raw", deriveKey(settings, "cookies"), "AES-GCM", false, ["encrypt", "decrypt"])
}

/** The owner and domain are bound in, so a row that is moved to another's name does not open. */
function cipherOf(iv: Uint8Array, owner: string, domain: string): SubtleCryptoEncryptAlgorithm {
  return { name: "AES-GCM", iv, additionalData: Buffer.from(`${owner} ${domain}`) }
}

export async function storeJar(server: Server, owner: string, file: Uint8Array): Promise<CookieJar> {
  await requireAccess(server, owner)
  const { domain, cookies } = readJar(file)
  const iv = crypto.getRandomValues(new Uint8Array(IV_LENGTH))
  const secret = await crypto.subtle.encrypt(
    cipherOf(iv, owner, domain),
    await keyOf(server.settings),
    Buffer.from(JSON.stringify(cookies)),
  )
  const jar = { domain, cookies: cookies.length, stored: unixNow() }
  if (await saveJar(server.store, owner, jar, Buffer.concat([iv, new Uint8Array(secret)]).toString("base64")))
    return jar
  throw new Refusal("conflict", `A key has at most ${IMPORT_LIMITS.jars} cookie files; delete one first`)
}

/** The `Cookie` header for one request. Only the jar of that URL's own base domain is opened. */
export async function cookiesFor({ store, settings }: Server, owner: string, url: URL): Promise<string> {
  const domain = baseDomainOf(url.hostname)
  const sealed = await sealedJar(store, owner, domain)
  if (!sealed) return ""
  const [bytes, key] = [Buffer.from(sealed, "base64"), await keyOf(settings)]
  const plain = await crypto.subtle
    .decrypt(cipherOf(bytes.subarray(0, IV_LENGTH), owner, domain), key, bytes.subarray(IV_LENGTH))
    .catch((cause) => {
      throw new Refusal("conflict", `The server's secret has changed; store your cookies for ${domain} again`, {
        cause,
      })
    })
  return cookieHeader(JSON.parse(Buffer.from(plain).toString()) as Cookie[], url, unixNow())
}
