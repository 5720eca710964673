import { Hono } from "hono"
import { Grounds, ReportQuery, Verdict } from "../../protocol/admin.ts"
import { WholeNumberText } from "../../protocol/fields.ts"
import { Refusal } from "../../protocol/refusal.ts"
import { judge } from "../../services/moderation.ts"
import { pageOfReports, reportedHash } from "../../storage/reports.ts"
import { type App, serverOf } from "../http/context.ts"
import { readJson, readParam, readQuery } from "../http/input.ts"

export const reports = new Hono<App>()
  .get("/reports", async (c) => c.json(await pageOfReports(serverOf(c).store, readQuery(c, ReportQuery))))
  .post("/reports/:id/:verdict", async (c) => {
    const [server, verdict] = [serverOf(c), readParam(c, "verdict", Verdict)]
    const { reason } = await readJson(c, Grounds)
    const sha256 = await reportedHash(server.store, readParam(c, "id", WholeNumberText))
    if (!sha256) throw new Refusal("not-found", "There is no report with that id")
    await judge(server, sha256, verdict, reason)
    return c.body(null, 204)
  })
