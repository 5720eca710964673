import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import { formatCount, formatSize } from "../format.ts"
import { Facts } from "../ui/data.tsx"
import type { Engine } from "./engine.ts"
import { SHORTCUTS } from "./keys.ts"
import type { Swarm } from "./swarm.ts"

interface StatisticsProps {
  media: HTMLVideoElement
  engine: Engine | undefined
  swarm: Swarm | undefined
}

function bufferedAhead({ buffered, currentTime }: HTMLMediaElement): number {
  for (let index = 0; index < buffered.length; index++) {
    if (buffered.start(index) <= currentTime + 0.1 && currentTime <= buffered.end(index))
      return buffered.end(index) - currentTime
  }
  return 0
}

export function Statistics({ media, engine, swarm }: StatisticsProps): VNode {
  const [, setTick] = useState(0)
  useEffect(() => {
    const timer = setInterval(() => setTick((tick) => tick + 1), 500)
    return () => clearInterval(timer)
  }, [])
  const frames = media.videoWidth > 0 ? media.getVideoPlaybackQuality() : undefined
  const [bandwidth, shared] = [engine?.bandwidth?.(), swarm?.figures]
  return (
    <section class="columns player-figures" aria-label="Playback statistics">
      <Facts
        facts={[
          ["Source", bandwidth === undefined ? "One file" : "Adaptive stream"],
          ["Picture", frames && `${media.videoWidth} × ${media.videoHeight}`],
          ["Loaded ahead", `${bufferedAhead(media).toFixed(1)} s`],
          ["Connection", bandwidth === undefined ? undefined : `${(bandwidth / 1e6).toFixed(1)} Mbit/s`],
          [
            "Dropped frames",
            frames && `${formatCount(frames.droppedVideoFrames)} of ${formatCount(frames.totalVideoFrames)}`,
          ],
          ["Peers", shared && formatCount(shared.peers)],
          ["From peers", shared && formatSize(shared.received)],
          ["To peers", shared && formatSize(shared.sent)],
        ]}
      />
      <Facts facts={SHORTCUTS} />
    </section>
  )
}
