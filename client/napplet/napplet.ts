import { SeedheadError } from "../errors.ts"
import {
  actionsOf,
  type Closable,
  commandOf,
  freshId,
  type MediaAction,
  type Message,
  messageOf,
  type PlaybackState,
  type SessionMetadata,
  textOf,
} from "./messages.ts"

/** The side inside the iframe. It speaks to its parent, and hears nobody else. */
export class NappletMedia {
  readonly #closing = new AbortController()
  readonly #patience: number

  /** `timeout` is the milliseconds that the shell gets to open a session. */
  constructor({ timeout = 10_000 } = {}) {
    this.#patience = timeout
    // Some shells wait for this. Many never answer it.
    this.#post({ type: "shell.ready" })
  }

  /** Gives the id that the shell has chosen. Rejects with `no-shell` where nothing answers. */
  createSession(metadata?: SessionMetadata): Promise<{ sessionId: string }> {
    const [id, proposed] = [freshId(), freshId()]
    return new Promise((resolve, reject) => {
      const answers = this.#listen("media.session.create.result", (message) => {
        if (message.id !== id) return
        end()
        if (message.error)
          reject(new SeedheadError("refused", `The shell refused the session: ${textOf(message.error)}`))
        else resolve({ sessionId: textOf(message.sessionId) ?? proposed })
      })
      const timer = setTimeout(() => {
        end()
        reject(new SeedheadError("no-shell", "No shell answered"))
      }, this.#patience)
      const end = (): void => {
        clearTimeout(timer)
        answers.close()
      }
      this.#post({ type: "media.session.create", id, sessionId: proposed, owner: "napplet", metadata })
    })
  }

  /** Fields that are left out stay as they are. */
  updateSession(sessionId: string, metadata: SessionMetadata): void {
    this.#post({ type: "media.session.update", sessionId, metadata })
  }

  destroySession(sessionId: string): void {
    this.#post({ type: "media.session.destroy", sessionId })
  }

  reportState(sessionId: string, state: PlaybackState): void {
    this.#post({ ...state, type: "media.state", sessionId })
  }

  reportCapabilities(sessionId: string, actions: MediaAction[]): void {
    this.#post({ type: "media.capabilities", sessionId, actions })
  }

  onCommand(sessionId: string, listener: (action: MediaAction, value?: number) => void): Closable {
    return this.#listen("media.command", (message) => {
      const command = message.sessionId === sessionId && commandOf(message)
      if (command) listener(command.action, command.value)
    })
  }

  /** The controls that the shell shows. An older shell names no session, and means them all. */
  onControls(sessionId: string, listener: (controls: MediaAction[]) => void): Closable {
    return this.#listen("media.controls", (message) => {
      if ((message.sessionId ?? sessionId) === sessionId) listener(actionsOf(message.controls))
    })
  }

  close(): void {
    this.#closing.abort()
  }

  #post(message: Message): void {
    // A sandboxed frame cannot know its parent's origin.
    if (parent !== window) parent.postMessage(message, "*")
  }

  #listen(type: string, listener: (message: Message) => void): Closable {
    const hear = ({ source, data }: MessageEvent): void => {
      const message = source === parent && messageOf(data)
      if (message && message.type === type) listener(message)
    }
    addEventListener("message", hear, { signal: this.#closing.signal })
    return { close: () => removeEventListener("message", hear) }
  }
}
