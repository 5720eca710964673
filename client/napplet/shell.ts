import { serverUrl } from "../address.ts"
import { findArtwork, showSession } from "./media-session.ts"
import {
  ACTIONS,
  actionsOf,
  type Closable,
  commandOf,
  freshId,
  type MediaAction,
  type Message,
  messageOf,
  metadataOf,
  type PlaybackState,
  type SessionMetadata,
  stateOf,
  textOf,
} from "./messages.ts"

const MAX_SESSIONS_PER_FRAME = 16

export interface ShellSession {
  id: string
  frame: HTMLIFrameElement
  metadata: SessionMetadata
  state: PlaybackState
  actions: MediaAction[]
  artworkUrl?: string | undefined
}

export interface ShellOptions {
  /** Blossom servers to look on for artwork that is named by its hash, in order. */
  servers?: string[]
  onChange?(sessions: ShellSession[]): void
}

/** The side that holds the iframes. It lets one session sound at a time, and shows that one in the browser's media controls. */
export class MediaShell {
  readonly #frames = new Set<HTMLIFrameElement>()
  readonly #sessions = new Map<string, ShellSession>()
  readonly #closing = new AbortController()
  readonly #servers: string[]
  readonly #onChange: ShellOptions["onChange"]
  #activeId: string | undefined

  constructor({ servers = [], onChange }: ShellOptions = {}) {
    this.#servers = servers.map(serverUrl)
    this.#onChange = onChange
    const hear = ({ source, data }: MessageEvent): void => {
      // A sandboxed frame's origin is "null", so its window is all that tells it from any other.
      const frame = source && [...this.#frames].find(({ contentWindow }) => contentWindow === source)
      const message = messageOf(data)
      if (frame && message) this.#receive(frame, message)
    }
    addEventListener("message", hear, this.#closing)
  }

  get sessions(): ShellSession[] {
    return [...this.#sessions.values()]
  }

  /** The session that played last, or else the newest. */
  get active(): ShellSession | undefined {
    return this.#sessions.get(this.#activeId ?? "") ?? this.sessions.at(-1)
  }

  /** Listens to a frame. Call it before the frame loads. */
  attach(frame: HTMLIFrameElement): Closable {
    this.#frames.add(frame)
    return {
      close: () => {
        this.#frames.delete(frame)
        this.#forget(frame)
      },
    }
  }

  /** False when there is no such session, or it cannot do that. */
  command(sessionId: string, action: MediaAction, value?: number): boolean {
    const [session, command] = [this.#sessions.get(sessionId), commandOf({ action, value })]
    if (!command || !session?.actions.includes(action)) return false
    post(session.frame, { type: "media.command", sessionId, ...command })
    return true
  }

  close(): void {
    this.#closing.abort()
    this.#sessions.clear()
    this.#changed()
  }

  #receive(frame: HTMLIFrameElement, message: Message): void {
    const session = this.#sessions.get(textOf(message.sessionId) ?? "")
    if (message.type === "shell.ready") {
      // A frame that has loaded anew is the same window, with none of its sessions.
      this.#forget(frame)
      post(frame, { type: "shell.init", capabilities: { domains: ["media"] } })
    } else if (message.type === "media.session.create") this.#create(frame, message)
    else if (session?.frame === frame && this.#apply(session, message)) this.#changed()
  }

  #create(frame: HTMLIFrameElement, { id, sessionId, owner = "napplet", metadata }: Message): void {
    const answer = (fields: object): void =>
      post(frame, { type: "media.session.create.result", id, sessionId, ...fields })
    const isFull = this.sessions.filter((other) => other.frame === frame).length >= MAX_SESSIONS_PER_FRAME
    if (isFull || owner !== "napplet") {
      answer({
        error: isFull ? `a frame has at most ${MAX_SESSIONS_PER_FRAME} sessions` : "this shell plays nothing itself",
      })
      return
    }
    const wanted = textOf(sessionId)
    const session: ShellSession = {
      id: wanted && !this.#sessions.has(wanted) ? wanted : freshId(),
      frame,
      metadata: {},
      state: { status: "stopped" },
      actions: ["play", "pause"],
    }
    this.#sessions.set(session.id, session)
    answer({ sessionId: session.id })
    post(frame, { type: "media.controls", sessionId: session.id, controls: ACTIONS })
    this.#describe(session, metadata)
    this.#changed()
  }

  #apply(session: ShellSession, message: Message): boolean {
    const state = message.type === "media.state" && stateOf(message)
    if (state) this.#report(session, state)
    else if (message.type === "media.session.update") this.#describe(session, message.metadata)
    else if (message.type === "media.capabilities") session.actions = actionsOf(message.actions)
    else return message.type === "media.session.destroy" && this.#sessions.delete(session.id)
    return true
  }

  #report(session: ShellSession, state: PlaybackState): void {
    // Only a start takes over: a report of progress may have crossed the command to pause.
    const starts = isSounding(state) && !isSounding(session.state)
    session.state = { ...session.state, ...state }
    if (!starts) return
    this.#activeId = session.id
    for (const { id, frame, state } of this.sessions) {
      if (id !== session.id && isSounding(state)) post(frame, { type: "media.command", sessionId: id, action: "pause" })
    }
  }

  #describe(session: ShellSession, fields: unknown): void {
    const metadata = metadataOf(fields)
    session.metadata = { ...session.metadata, ...metadata }
    if (!metadata.artwork) return
    void findArtwork(metadata.artwork, this.#servers).then((url) => {
      if (session.metadata.artwork !== metadata.artwork) return
      session.artworkUrl = url
      this.#changed()
    })
  }

  #forget(frame: HTMLIFrameElement): void {
    for (const session of this.sessions) if (session.frame === frame) this.#sessions.delete(session.id)
    this.#changed()
  }

  #changed(): void {
    const { active } = this
    showSession(active, (action, value) => active && this.command(active.id, action, value))
    this.#onChange?.(this.sessions)
  }
}

function isSounding({ status }: PlaybackState): boolean {
  return status === "playing" || status === "buffering"
}

function post(frame: HTMLIFrameElement, message: Message): void {
  frame.contentWindow?.postMessage(message, "*")
}
