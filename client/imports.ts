import type { CookieJar, Feed, FeedDetail, FeedRequest } from "../protocol/imports/api.ts"
import { pathStep } from "./address.ts"
import type { Connection, RequestOptions } from "./connection.ts"

/** A user's feeds, and the cookie files that open them. Apart from `Seedhead`, so that a bundler can leave it out. */
export class SeedheadImports {
  readonly #connection: Connection

  /** Takes a `Seedhead` that has a signer, and shares its session. */
  constructor({ connection }: { connection: Connection }) {
    connection.requireSigner()
    this.#connection = connection
  }

  async feeds(options?: RequestOptions): Promise<Feed[]> {
    return (await this.#call<{ imports: Feed[] }>("GET", "/imports", options)).imports
  }

  /** A feed, with what became of each item. */
  async feed(id: string, options?: RequestOptions): Promise<FeedDetail> {
    return this.#call("GET", feedPath(id), options)
  }

  /** The first reading follows. For a URL that is registered already, it sets the visibility and reads it anew. */
  addFeed(request: FeedRequest, options?: RequestOptions): Promise<Feed> {
    return this.#call("POST", "/imports", options, request)
  }

  /** Queues a reading now, which also tries the failed items again. */
  async runFeed(id: string, options?: RequestOptions): Promise<Feed> {
    return this.#call("POST", `${feedPath(id)}/run`, options)
  }

  /** The files that it brought stay. */
  async removeFeed(id: string, options?: RequestOptions): Promise<void> {
    await this.#call("DELETE", feedPath(id), options)
  }

  async jars(options?: RequestOptions): Promise<CookieJar[]> {
    return (await this.#call<{ jars: CookieJar[] }>("GET", "/cookies", options)).jars
  }

  /** Stores a Netscape cookie file of one site, in place of any for the same domain. The server tells its encoding. */
  async storeCookies(file: Uint8Array | ArrayBuffer | Blob | string, options?: RequestOptions): Promise<CookieJar> {
    const bytes = file instanceof Uint8Array ? file : new Uint8Array(await new Blob([file]).arrayBuffer())
    return this.#call("PUT", "/cookies", options, bytes)
  }

  async removeCookies(domain: string, options?: RequestOptions): Promise<void> {
    await this.#call("DELETE", `/cookies/${pathStep(domain, "a domain")}`, options)
  }

  #call<T>(method: string, path: string, options: RequestOptions = {}, body?: unknown): Promise<T> {
    return this.#connection.api(method, `/api/users/me${path}`, body, options)
  }
}

function feedPath(id: string): string {
  return `/imports/${pathStep(id, "the id of a feed")}`
}
