import "./styles/base.css"
import "./styles/controls.css"
import "./styles/player.css"
import { SearchX } from "lucide-preact"
import { render, type VNode } from "preact"
import type { FileInfo } from "../client/index.ts"
import { NappletMedia, shareElement } from "../client/napplet/index.ts"
import { hashInUrl } from "../protocol/hash.ts"
import { mediaKindOf } from "../protocol/media-kind.ts"
import { titleOf } from "./format.ts"
import { isInWork, type Opened, openFile } from "./player/source.ts"
import { Viewer } from "./player/viewer.tsx"
import { useLoad } from "./ui/loading.ts"
import { Empty, Loaded } from "./ui/states.tsx"

const napplet = new NappletMedia()

function offerToShell(file: FileInfo, element: HTMLMediaElement, signal: AbortSignal): void {
  const artwork = file.thumb ? { url: file.thumb, hash: hashInUrl(new URL(file.thumb)) } : undefined
  shareElement(napplet, element, {
    title: titleOf(file),
    duration: file.duration,
    mediaType: mediaKindOf(file.type),
    artwork,
  }).then(
    ({ close }) => (signal.aborted ? close() : signal.addEventListener("abort", close)),
    // Most pages that embed the player are no shell.
    () => undefined,
  )
}

function Shown({ opened }: { opened: Opened }): VNode {
  const title = titleOf(opened.file)
  document.title = title
  return (
    <Viewer
      opened={opened}
      caption={<h1 class="clip">{title}</h1>}
      onElement={(element, signal) => offerToShell(opened.playable, element, signal)}
    />
  )
}

/** Any site may frame this page, so it never uses the visitor's key. */
function Embed(): VNode {
  const name = location.pathname.split("/").at(-1) ?? ""
  const load = useLoad(
    (signal) => openFile(name, location.hash.slice(1), undefined, signal),
    [],
    (opened) => !!opened && isInWork(opened.file),
  )
  return (
    <main class="embed">
      <Loaded load={load}>
        {(opened) => (opened ? <Shown opened={opened} /> : <Empty page icon={SearchX} title="This file is not here" />)}
      </Loaded>
    </main>
  )
}

document.documentElement.dataset.theme = "dark"
render(<Embed />, document.getElementById("app") as HTMLElement)
