import { type Env, serverFor } from "../services/server.ts"
import { app } from "./app.ts"
import { countInvocation } from "./metering.ts"
import { consume } from "./queue.ts"
import { runSchedule } from "./schedule.ts"

export { Relay } from "../durable-objects/relay/relay.ts"
export { Runner } from "../durable-objects/runner/runner.ts"
export { Tracker } from "../durable-objects/tracker/tracker.ts"
export { Transcoder } from "../durable-objects/transcoder/transcoder.ts"
export { UploadSession } from "../durable-objects/upload-session/upload-session.ts"

export default {
  fetch(request, env, context) {
    const response = app.fetch(request, env, context)
    // Counted last, so that all that the request has counted is in the flush.
    if (response instanceof Promise) return response.finally(() => countInvocation(env, context))
    countInvocation(env, context)
    return response
  },
  queue: (batch, env) => consume(serverFor(env), batch),
  scheduled: (controller, env) => runSchedule(serverFor(env), Math.floor(controller.scheduledTime / 1000)),
} satisfies ExportedHandler<Env>
