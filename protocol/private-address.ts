import ipaddr from "ipaddr.js"

const PRIVATE_NAMES = /(^[^.]*|\.(localhost|local|localdomain|internal|lan|home\.arpa))$/

/**
 * Whether a URL's host is anything but a public one. `URL` has already turned spellings such as `0x7f.1` into the
 * dotted form. A public name that resolves to a private address is stopped by the network that the request goes out on.
 */
export function isPrivateHost({ hostname }: URL): boolean {
  const host = hostname.replace(/^\[|\]$|\.+$/g, "")
  if (!ipaddr.isValid(host)) return PRIVATE_NAMES.test(host)
  const address = ipaddr.process(host)
  // Only 2000::/3 is allocated for public IPv6; the rest includes forms that embed an IPv4 address.
  return address.range() !== "unicast" || (address.kind() === "ipv6" && !address.match(ipaddr.parseCIDR("2000::/3")))
}
