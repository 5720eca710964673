import { rows } from "./worker.ts"

/** Runs jobs until none that a runner does is due. With `hurry`, those that wait for a retry are due too, once. */
export async function settle({ run }, { hurry = false } = {}) {
  if (hurry) await rows("UPDATE jobs SET due_at = 0 WHERE state = 'queued'")
  const due = `SELECT 1 FROM jobs WHERE state = 'queued' AND due_at <= unixepoch() AND kind NOT IN ('transcode', 'thumbnail')`
  do await run()
  while ((await rows(due)).length > 0)
}
