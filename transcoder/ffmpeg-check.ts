import { ffmpegAdvice } from "./ffmpeg/advice.ts"

let check: Promise<string | undefined> | undefined

/** A good answer is kept. A bad one is asked for again, so that installing ffmpeg takes no restart. */
export function checkFfmpeg(): Promise<string | undefined> {
  check ??= ffmpegAdvice().then((advice) => {
    if (advice) check = undefined
    return advice
  })
  return check
}
