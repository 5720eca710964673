/** The URL of a relay given by one, by an http(s) URL or by a host name. No WebSocket opens on one with a fragment. */
export function parseRelayUrl(text: string): string | undefined {
  const url = URL.parse(text.includes("://") ? text.replace(/^http/i, "ws") : `wss://${text}`)
  return url && /^wss?:$/.test(url.protocol) && !text.includes("#") ? url.href : undefined
}
