import * as fc from "fast-check"
import { expect, test } from "vitest"
import { peakBitrate } from "../../protocol/hls.ts"
import { stepsFor } from "../../protocol/ladder.ts"

test("the peak rate counts a short last segment only with its neighbour", () => {
  const part = (duration: number, size: number) => ({ offset: 0, duration, size })
  expect(peakBitrate([part(2, 1000), part(2, 3000), part(2, 1000), part(0.1, 500)])).toBe(12_000)
  expect(peakBitrate([part(0.1, 500)])).toBe(40_000)
})

test("every picture gets rungs with even sides, none upscaled", async () => {
  const ladder = [1080, 720, 480].map((side) => ({ side, kbps: side }))
  const side = fc.integer({ min: 2, max: 10_000 })
  const property = fc.property(side, side, (width, height) => {
    const steps = stepsFor({ width, height }, ladder)
    expect(steps.length).toBeGreaterThan(0)
    for (const step of steps) {
      expect([step.width % 2, step.height % 2, step.width <= width, step.height <= height]).toEqual([0, 0, true, true])
    }
  })
  await fc.assert(property, { seed: 1 })
})
