import { BadInput } from "../task.ts"

export function overPixels({ width, height }: { width: number; height: number }, cap: number): BadInput {
  const limit = cap.toLocaleString("en")
  return new BadInput("too-large", `The picture is ${width}×${height}, over the ${limit} pixels of MAX_MEDIA_PIXELS`)
}
