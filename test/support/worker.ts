import { createExecutionContext } from "cloudflare:test"
import { env as bindings } from "cloudflare:workers"
import { finalizeEvent, generateSecretKey, getPublicKey } from "nostr-tools/pure"
import { expect, onTestFinished } from "vitest"
import { serverFor } from "../../services/server.ts"
import { app } from "../../workers/app.ts"
import { hashOfBody, sha256 } from "./bytes.ts"
import { RelayClient } from "./relay-client.ts"

export const ORIGIN = "https://media.example.com"

export const now = () => Math.floor(Date.now() / 1000)

export const authorization = (event) => `Nostr ${Buffer.from(JSON.stringify(event)).toString("base64url")}`

/** The Worker on the real bindings, with settings or bindings replaced. Each one has caches of its own, as an isolate does. */
export function isolate(overrides = {}) {
  const env = { ...bindings, ...overrides }
  const fetch = async (path, init = {}) => {
    const headers = new Headers(init.headers)
    if (init.body instanceof Uint8Array && !headers.has("Content-Length"))
      headers.set("Content-Length", init.body.length)
    return app.fetch(new Request(new URL(path, ORIGIN), { ...init, headers }), env, createExecutionContext())
  }
  const status = async (path, init) => {
    const response = await fetch(path, init)
    await response.arrayBuffer()
    return response.status
  }
  return {
    env,
    fetch,
    status,
    get server() {
      return serverFor(env)
    },
    async relay() {
      const { webSocket } = await fetch("/", { headers: { Upgrade: "websocket" } })
      const client = new RelayClient(webSocket)
      webSocket.accept()
      onTestFinished(() => webSocket.close())
      return client.ready(ORIGIN)
    },
    json: async (path, init) => (await fetch(path, init)).json(),
    has: async (bytes) => (await hashOfBody(await fetch(`/${sha256(bytes)}`))) === sha256(bytes),
    user: (secret = generateSecretKey()) => user(fetch, secret),
  }
}

function user(fetch, secret) {
  const pubkey = getPublicKey(secret)
  const sign = (template) => finalizeEvent({ created_at: now(), content: "", tags: [], ...template }, secret)
  const tokenEvent = (verb, hashes = [], { expiration = now() + 300, tags = [], ...rest } = {}) =>
    sign({
      kind: 24242,
      tags: [["t", verb], ["expiration", String(expiration)], ...hashes.map((hash) => ["x", hash]), ...tags],
      ...rest,
    })
  const token = (...args) => authorization(tokenEvent(...args))
  const put = (bytes, headers = {}, body = bytes) =>
    fetch("/upload", { method: "PUT", body, headers: { Authorization: token("upload", [sha256(bytes)]), ...headers } })
  const nip98 = (method, path, body, template = {}) => {
    const payload = body === undefined ? [] : [["payload", sha256(body)]]
    const tags = [["u", ORIGIN + path], ["method", method], ...payload]
    return authorization(sign({ kind: 27235, tags, ...template }))
  }
  const api = (method, path, value, headers = {}) => {
    const body = value === undefined || value instanceof Uint8Array ? value : JSON.stringify(value)
    return fetch(path, { method, body, headers: { Authorization: nip98(method, path, body), ...headers } })
  }
  return {
    secret,
    pubkey,
    sign,
    tokenEvent,
    token,
    put,
    async upload(bytes, headers) {
      const response = await put(bytes, headers)
      expect(response.headers.get("X-Reason")).toBeNull()
      return response.json()
    },
    mirror: (url, hash) =>
      fetch("/mirror", {
        method: "PUT",
        body: JSON.stringify({ url }),
        headers: { Authorization: token("upload", [hash]) },
      }),
    /** One chunk, as nostube sends it. */
    patch: (bytes, start, end, { hash = sha256(bytes), headers, body = bytes.subarray(start, end) } = {}) =>
      fetch("/upload", {
        method: "PATCH",
        body,
        headers: {
          Authorization: token("upload", [hash]),
          "Content-Type": "application/octet-stream",
          "Content-Length": end - start,
          "X-SHA-256": hash,
          "Upload-Length": bytes.length,
          "Upload-Offset": start,
          ...headers,
        },
      }),
    nip98,
    api,
    json: async (...args) => (await api(...args)).json(),
    delete: (hash) => fetch(`/${hash}`, { method: "DELETE", headers: { Authorization: token("delete", [hash]) } }),
    list: async (query = "") => (await fetch(`/list/${pubkey}${query}`)).json(),
  }
}

/** Every refusal has its status, a reason that matches, CORS, and no caching. */
export async function expectRefusal(pending, status, reason) {
  const response = await pending
  expect([response.status, response.headers.get("X-Reason")]).toEqual([status, expect.stringMatching(reason)])
  expect(response.headers.get("Access-Control-Allow-Origin")).toBe("*")
  expect(response.headers.get("Cache-Control")).toBe("no-store")
  return response
}

export const rows = async (text, ...values) =>
  (
    await bindings.DB.prepare(text)
      .bind(...values)
      .all()
  ).results

export const objectKeys = async (prefix = "blobs/") =>
  (await bindings.BUCKET.list({ prefix })).objects.map(({ key }) => key)
