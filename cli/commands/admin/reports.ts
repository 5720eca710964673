import type { Command } from "commander"
import { ReportState, Verdict } from "../../../protocol/admin.ts"
import type { ServerOptions } from "../../options.ts"
import { forEachInput } from "../../output.ts"
import { formatTime } from "../../table.ts"
import { adminFor, choice, group, listed, requireId, subcommand } from "./shapes.ts"

const VERDICTS: Record<Verdict, string> = {
  block: "block the blob, and uphold its reports",
  delete: "delete the blob, and uphold its reports",
  quarantine: "stop serving the blob, and leave its reports open",
  dismiss: "dismiss the blob's reports, and end its quarantine",
}

function verdictCommand(verdict: Verdict): Command {
  return subcommand(verdict, VERDICTS[verdict])
    .argument("<ids...>", "ids of reports")
    .option("--reason <text>", "why, for the record")
    .action(async (inputs: string[], options: ServerOptions & { reason?: string }): Promise<void> => {
      const admin = adminFor(options)
      await forEachInput(inputs, { ...options, limit: 1 }, async (input) => {
        const id = requireId(input)
        await admin.judge(id, verdict, options)
        return { data: { id, verdict }, text: `Report ${id}: ${verdict}` }
      })
    })
}

const ls = listed(
  subcommand("ls", "list reports, newest first").addOption(
    choice("--state <state>", "open by default", ReportState.options),
  ),
  (admin, flags) => admin.reports(flags),
  {
    ID: ({ id }) => id,
    FILED: ({ created }) => formatTime(created),
    SHA256: ({ sha256 }) => sha256,
    BLOB: ({ takedown, blobType }) => takedown ?? blobType ?? "gone",
    REPORTER: ({ reporter }) => reporter,
    TYPE: ({ type }) => type,
    DETAILS: ({ details }) => details,
  },
)

export const reports = group("reports", "read and judge reports", ls, ...Verdict.options.map(verdictCommand))
