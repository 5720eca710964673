import type { Command } from "commander"
import type { JobFilter } from "../../../client/index.ts"
import { QueueAction } from "../../../protocol/admin.ts"
import { JobKind, JobState } from "../../../protocol/jobs.ts"
import type { ServerOptions } from "../../options.ts"
import { forEachInput, print } from "../../output.ts"
import { formatTime, tableOf } from "../../table.ts"
import { save } from "./save.ts"
import { adminFor, choice, group, listed, requireId, subcommand } from "./shapes.ts"

type Options = ServerOptions & JobFilter & { all?: boolean }

const ACTIONS: Record<QueueAction, string> = {
  retry: "queue jobs again; --all takes every failed one",
  cancel: "cancel jobs; --all takes every unfinished one",
  pause: "pause jobs; with --all, running ones finish and no other starts",
  resume: "resume jobs; --all ends `pause --all`",
  clear: "delete the failed and cancelled jobs",
}

function withKind(command: Command): Command {
  return command.addOption(choice("--kind <kind>", "only jobs of this kind", JobKind.options))
}

function withFilter(command: Command): Command {
  return withKind(command).addOption(choice("--state <state>", "only jobs in this state", JobState.options))
}

async function steerQueue(action: QueueAction, options: Options): Promise<void> {
  const changed = await adminFor(options).steerQueue(action, options)
  print(options, { data: { action, changed }, text: `${changed} changed` })
}

function actionCommand(action: QueueAction): Command {
  const command = withKind(subcommand(action, ACTIONS[action]))
  if (action === "clear") return command.action((options: Options) => steerQueue(action, options))
  return command
    .argument("[ids...]", "ids of jobs")
    .option("--all", "the whole queue, or all of one --kind")
    .action(async (inputs: string[], options: Options): Promise<void> => {
      if (inputs.length > 0 ? options.all || options.kind : !options.all) {
        throw new Error("Give either ids, or --all with or without --kind")
      }
      if (options.all) return steerQueue(action, options)
      const admin = adminFor(options)
      await forEachInput(inputs, { ...options, limit: 1 }, async (input) => {
        const job = await admin.steerJob(requireId(input), action)
        return { data: job, text: `Job ${job.id} is ${job.state}` }
      })
    })
}

const ls = listed(withFilter(subcommand("ls", "list jobs, newest first")), (admin, flags) => admin.jobs(flags), {
  ID: ({ id }) => id,
  KIND: ({ kind }) => kind,
  STATE: ({ state, progress }) => (state === "running" ? `running ${Math.floor(progress * 100)}%` : state),
  TRIES: ({ attempts }) => attempts,
  CREATED: ({ created }) => formatTime(created),
  SUBJECT: ({ subject }) => subject,
  NAME: ({ name }) => name,
  ERROR: ({ error }) => error,
})

const summary = subcommand("summary", "count the jobs that are not done").action(async (options: Options) => {
  const data = await adminFor(options).jobSummary()
  const table = tableOf(data.counts, {
    KIND: ({ kind }) => kind,
    STATE: ({ state }) => state,
    JOBS: ({ count }) => count,
  })
  print(options, { data, text: `${table}\n\nPaused: ${data.paused.join(", ") || "none"}` })
})

const csv = withFilter(subcommand("export", "write jobs as CSV"))
  .argument("[file]", "where to write; - is standard output", "-")
  .option("-f, --force", "replace the file if it exists")
  .action((path: string, options: Options) =>
    save(path, options, (sink) => adminFor(options).exportJobs(sink, options)),
  )

export const jobs = group("jobs", "watch and steer jobs", ls, summary, csv, ...QueueAction.options.map(actionCommand))
