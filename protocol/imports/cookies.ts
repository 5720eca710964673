import { getDomain } from "tldts"
import { Refusal } from "../refusal.ts"
import { decodeText } from "../text-encoding.ts"

export interface Cookie {
  host: string
  subdomains: boolean
  path: string
  secure: boolean
  /** Unix seconds, or 0 for never. */
  expires: number
  name: string
  value: string
}

const FLAG = /^(true|false)$/i
const HEADING = /^"?#.{0,20}HTTP Cookie File/i
/** The first four columns, also as a spreadsheet saves them. */
const ROW = /^"?(#HttpOnly_)?[\w.:[\]-]+[\s,;"]+(true|false)[\s,;"]+\/[^\s,;"]*[\s,;"]+(true|false)[\s,;"]/i

/** The domain that someone can register, by the public suffix list. An address or a bare name is its own. */
export function baseDomainOf(host: string): string {
  return getDomain(host, { allowPrivateDomains: true }) ?? host
}

function linesOf(bytes: Uint8Array): string[] {
  return decodeText(bytes)
    .split(/\r\n|\r|\n/)
    .map((line) => line.trim().replace(/^#HttpOnly_/i, ""))
}

/** Nothing for a line that is no cookie. Tabs may have become spaces on the way through a clipboard. */
function columnsOf(line: string): string[] | undefined {
  const cells = line.includes("\t") ? line.split("\t").map((column) => column.trim()) : line.split(/ +/)
  // Quotes are part of a value, unless a spreadsheet has put them round every cell.
  const columns = line.startsWith('"') ? cells.map(unquoted) : cells
  const [host = "", subdomains = "", , secure = ""] = columns
  // An empty value leaves six.
  return columns.length >= 6 && /^[\w.:[\]-]+$/.test(host) && FLAG.test(subdomains) && FLAG.test(secure)
    ? columns
    : undefined
}

function unquoted(cell: string): string {
  return cell.replace(/^"(?:#HttpOnly_)?(.*)"$/i, "$1").replaceAll('""', '"')
}

/** By its first bytes, and leniently: to store a cookie file as a blob would publish a login. */
export function looksLikeJar(head: Uint8Array): boolean {
  return linesOf(head).some((line) => HEADING.test(line) || ROW.test(line))
}

/** A Netscape cookie file of one site. No refusal quotes a line, as any of them may hold a secret. */
export function readJar(bytes: Uint8Array): { domain: string; cookies: Cookie[] } {
  const cookies = linesOf(bytes).flatMap((line, index) =>
    /^($|#|"#(?!HttpOnly_))/i.test(line) ? [] : cookieIn(line, index + 1),
  )
  const domains = [...new Set(cookies.map(({ host }) => baseDomainOf(host)))]
  if (!domains[0]) throw new Refusal("malformed", "The file holds no cookies")
  if (domains.length > 1) {
    const named = `${domains.slice(0, 3).join(", ")}${domains.length > 3 ? " and more" : ""}`
    throw new Refusal(
      "malformed",
      `The file holds cookies of several domains (${named}); export those of one site. Nothing was stored`,
    )
  }
  return { domain: domains[0], cookies }
}

function cookieIn(line: string, number: number): Cookie {
  const [host, subdomains = "", path, secure = "", expiry = "", name = "", ...rest] = columnsOf(line) ?? []
  const [expires, value] = [expiryIn(expiry), rest.join(" ")]
  const fault = (what: string): Refusal => new Refusal("malformed", `Line ${number} of the cookie file ${what}`)
  if (!host) throw fault("does not have the seven tab-separated columns of the Netscape format")
  if (Number.isNaN(expires)) throw fault("has an expiry that is neither a Unix time nor a date such as 2030-01-31")
  if (/[\p{Cc};]/u.test(name + value)) throw fault("has a character that no cookie can hold")
  return {
    // Wget writes the port after the host, but a cookie is for every port.
    host: host.toLowerCase().replace(/^\.|(?<=^[^:]+):\d+$/g, ""),
    subdomains: /true/i.test(subdomains) || host.startsWith("."),
    path: path || "/",
    secure: /true/i.test(secure),
    expires,
    name,
    value,
  }
}

function expiryIn(text: string): number {
  if (/^session$/i.test(text)) return 0
  const number = Number(text)
  if (Number.isNaN(number))
    return /\d{4}-\d\d-\d\d|[a-z]{3}.*\d{4}/i.test(text.slice(0, 100)) ? Date.parse(text) / 1000 : Number.NaN
  // Firefox counts milliseconds, and Chrome microseconds from 1601.
  return Math.max(0, number > 1e16 ? number / 1e6 - 11_644_473_600 : number > 1e11 ? number / 1000 : number)
}

/** RFC 6265, section 5.4. */
export function cookieHeader(cookies: Cookie[], { hostname, pathname, protocol }: URL, now: number): string {
  return cookies
    .filter(({ host, subdomains }) => hostname === host || (subdomains && hostname.endsWith(`.${host}`)))
    .filter(({ path }) => pathname === path || pathname.startsWith(path.endsWith("/") ? path : `${path}/`))
    .filter(({ secure, expires }) => (!secure || protocol === "https:") && (expires === 0 || expires > now))
    .sort((a, b) => b.path.length - a.path.length)
    .map(({ name, value }) => `${name}=${value}`)
    .join("; ")
}
