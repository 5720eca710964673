export { shareElement } from "./element.ts"
export type { MediaAction, PlaybackState, SessionMetadata } from "./messages.ts"
export { NappletMedia } from "./napplet.ts"
export { MediaShell, type ShellOptions, type ShellSession } from "./shell.ts"
