import Hls, {
  type FragmentLoaderConstructor,
  type LoaderCallbacks,
  type LoaderConfiguration,
  type LoaderContext,
} from "hls.js"
import type { FileInfo } from "../../client/index.ts"
import type { Engine, EngineOptions } from "./engine.ts"
import type { Swarm } from "./swarm.ts"

export function streamEngine(
  element: HTMLMediaElement,
  file: FileInfo,
  { swarm, onFailure }: EngineOptions,
): Engine | undefined {
  if (!file.hls || !Hls.isSupported()) return undefined
  const hls = new Hls({
    capLevelToPlayerSize: true,
    abrEwmaDefaultEstimate: 3e6,
    testBandwidth: false,
    fLoader: swarm && loaderFor(swarm),
  })
  let [wanted, recovered] = ["", false]
  const apply = (): void => {
    const height = file.renditions?.find(({ name }) => name === wanted)?.height
    const level = hls.levels.findIndex((candidate) => candidate.height === height)
    if (level === hls.manualLevel) return
    // Going back to automatic has no need to throw away what is loaded.
    if (level === -1) hls.nextLevel = -1
    else hls.currentLevel = level
  }
  hls.on(Hls.Events.MANIFEST_PARSED, apply)
  hls.on(Hls.Events.ERROR, (_, { fatal, type }) => {
    if (!fatal) return
    if (type !== Hls.ErrorTypes.MEDIA_ERROR || recovered) return onFailure()
    recovered = true
    hls.recoverMediaError()
  })
  hls.loadSource(file.hls)
  hls.attachMedia(element)
  return {
    choose(quality) {
      wanted = quality
      apply()
    },
    bandwidth: () => hls.bandwidthEstimate,
    close: () => hls.destroy(),
  }
}

/** Asks the swarm for each byte range first, and the server for whatever the swarm cannot give in time. */
function loaderFor(swarm: Swarm): FragmentLoaderConstructor {
  return class extends Hls.DefaultConfig.loader {
    readonly #ended = new AbortController()

    override load(
      context: LoaderContext,
      config: LoaderConfiguration,
      callbacks: LoaderCallbacks<LoaderContext>,
    ): void {
      const { url, rangeStart = 0, rangeEnd = 0 } = context
      const { signal } = this.#ended
      const start = performance.now()
      const onAbort = (): void => callbacks.onAbort?.(Object.assign(this.stats, { aborted: true }), context, null)
      this.context = context
      signal.addEventListener("abort", onAbort)
      void swarm.read(url, rangeStart, rangeEnd, signal).then((data) => {
        signal.removeEventListener("abort", onAbort)
        if (signal.aborted) return
        if (!data) return super.load(context, config, callbacks)
        const loading = { start, first: start, end: performance.now() }
        Object.assign(this.stats, { loading, loaded: data.byteLength, total: data.byteLength })
        callbacks.onSuccess({ url, data, code: 206 }, this.stats, context, null)
      })
    }

    override abort(): void {
      this.#ended.abort()
      super.abort()
    }

    override destroy(): void {
      this.#ended.abort()
      super.destroy()
    }
  } as unknown as FragmentLoaderConstructor
}
