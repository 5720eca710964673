import { ShieldX } from "lucide-preact"
import type { VNode } from "preact"
import { useRoute } from "preact-iso/router"
import { SeedheadAdmin } from "../../client/index.ts"
import { SignedIn, Tabs, useTitle } from "../ui/navigation.tsx"
import { Empty } from "../ui/states.tsx"
import { Audit } from "./audit.tsx"
import { Cleanup } from "./cleanup.tsx"
import { AllFiles } from "./files.tsx"
import { Jobs } from "./jobs.tsx"
import { Overview } from "./overview.tsx"
import { Reports } from "./reports.tsx"
import { Rules } from "./rules.tsx"
import type { SectionProps } from "./section.ts"
import { Users } from "./users.tsx"

const SECTIONS: [path: string, label: string, view: (props: SectionProps) => VNode][] = [
  ["", "Overview", Overview],
  ["jobs", "Jobs", Jobs],
  ["users", "Users", Users],
  ["files", "Files", AllFiles],
  ["reports", "Reports", Reports],
  ["rules", "Rules", Rules],
  ["cleanup", "Cleanup", Cleanup],
  ["audit", "Audit log", Audit],
]

const TABS = Object.fromEntries(SECTIONS.map(([path, label]) => [`/admin${path && `/${path}`}`, label]))

export function Admin(): VNode {
  const { section = "" } = useRoute().params
  const [, label, Section = Overview] = SECTIONS.find(([path]) => path === section) ?? []
  useTitle(`${label ?? "Overview"} · Admin`)
  return (
    <SignedIn to="run this server">
      {({ client, profile }) =>
        profile.admin ? (
          <div class="stack">
            <h1>Admin</h1>
            <Tabs label="Admin" links={TABS} />
            <Section client={client} admin={new SeedheadAdmin(client)} />
          </div>
        ) : (
          <Empty page icon={ShieldX} title="This page is for admins">
            If this is your server, put your public key, which is under Account, in the setting ADMIN_PUBKEYS.
          </Empty>
        )
      }
    </SignedIn>
  )
}
