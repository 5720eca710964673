/** NIP-01 by hand over any WebSocket, keeping every message that the relay sends. */
export class RelayClient {
  inbox = []
  #wake = () => {}
  #count = 0

  constructor(socket) {
    this.socket = socket
    socket.addEventListener("message", ({ data }) => {
      this.inbox.push(JSON.parse(data))
      this.#wake()
    })
    this.closed = new Promise((resolve) => socket.addEventListener("close", resolve))
  }

  static async connect(url) {
    return new RelayClient(new WebSocket(url.replace(/^http/, "ws"))).ready(url)
  }

  async ready(url) {
    this.url = url
    await new Promise((resolve, reject) => {
      if (this.socket.readyState !== 0) resolve()
      this.socket.addEventListener("open", resolve)
      this.socket.addEventListener("error", () => reject(new Error(`Could not connect to ${url}`)))
    })
    // Asking for what needs a key brings the challenge at once.
    await this.count({ kinds: [4] })
    this.challenge = (await this.take(([type]) => type === "AUTH"))[1]
    return this
  }

  send(...message) {
    this.socket.send(JSON.stringify(message))
  }

  async take(wanted) {
    while (true) {
      const index = this.inbox.findIndex(wanted)
      if (index >= 0) return this.inbox.splice(index, 1)[0]
      await new Promise((resolve) => {
        this.#wake = resolve
      })
    }
  }

  /** Gives `[accepted, message]`. */
  async publish(event, verb = "EVENT") {
    this.send(verb, event)
    return (await this.take(([type, id]) => type === "OK" && id === event.id)).slice(2)
  }

  auth(user, tags = { relay: this.url, challenge: this.challenge }) {
    return this.publish(user.sign({ kind: 22242, tags: Object.entries(tags) }), "AUTH")
  }

  /** Gives the stored events, or throws the reason of a CLOSED. */
  async subscribe(id, ...filters) {
    this.send("REQ", id, ...filters)
    const [type, , reason] = await this.take(([type, name]) => name === id && (type === "EOSE" || type === "CLOSED"))
    if (type === "CLOSED") throw new Error(reason)
    return this.#drain(id)
  }

  async query(...filters) {
    const id = `q${this.#count++}`
    const events = await this.subscribe(id, ...filters)
    this.send("CLOSE", id)
    return events
  }

  async count(...filters) {
    this.send("COUNT", "count", ...filters)
    const [, , answer] = await this.take(([, id]) => id === "count")
    return answer.count ?? answer
  }

  /** What a subscription has had since the last look. A round trip first lets all that was sent arrive. */
  async live(id) {
    await this.count({ ids: [] })
    return this.#drain(id)
  }

  #drain(id) {
    const isOwn = ([type, name]) => type === "EVENT" && name === id
    const events = this.inbox.filter(isOwn).map(([, , event]) => event)
    this.inbox = this.inbox.filter((message) => !isOwn(message))
    return events
  }
}

export const idsOf = (events) => events.map(({ id }) => id)
