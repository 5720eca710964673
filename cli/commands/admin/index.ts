import { Command } from "commander"
import { cleanup } from "./cleanup.ts"
import { files, takedowns } from "./files.ts"
import { jobs } from "./jobs.ts"
import { reports } from "./reports.ts"
import { rules } from "./rules.ts"
import { audit, health, stats } from "./status.ts"
import { users } from "./users.ts"

export const admin = new Command("admin").description("moderate and watch a server, with an admin's key")
for (const command of [users, files, takedowns, reports, rules, jobs, cleanup, audit, stats, health])
  admin.addCommand(command)
