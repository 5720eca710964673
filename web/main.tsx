import "./styles/base.css"
import "./styles/controls.css"
import "./styles/layout.css"
import "./styles/player.css"
import { CloudOff, Compass } from "lucide-preact"
import { type ComponentType, render, type VNode } from "preact"
import lazy from "preact-iso/lazy"
import { LocationProvider, Route, Router } from "preact-iso/router"
import { Home } from "./home/home.tsx"
import { Frame, focusMain } from "./shell/frame.tsx"
import { followAccount } from "./state/account.ts"
import { followTheme } from "./state/theme.ts"
import { closeDialog } from "./ui/dialog.tsx"
import { Empty } from "./ui/states.tsx"
import { watchUploads } from "./uploads/queue.ts"

/** The rest of the origin is the server's: blobs, downloads and the API. */
const APP_PATHS = /^\/($|(files|watch|console|admin|developers)\b)/

/** A page's code can be gone after an upgrade, or out of reach. */
function onDemand(load: () => Promise<ComponentType>): ComponentType {
  const reload = (
    <button type="button" onClick={() => location.reload()}>
      Reload
    </button>
  )
  const Failed = (): VNode => <Empty page icon={CloudOff} title="This page did not load" action={reload} />
  return lazy(() => load().catch(() => Failed))
}

const Files = onDemand(async () => (await import("./files/files.tsx")).Files)
const Watch = onDemand(async () => (await import("./watch/watch.tsx")).Watch)
const Console = onDemand(async () => (await import("./console/console.tsx")).Console)
const Developers = onDemand(async () => (await import("./developers/developers.tsx")).Developers)
const Admin = onDemand(async () => (await import("./admin/admin.tsx")).Admin)

function Missing(): VNode {
  return (
    <Empty
      page
      icon={Compass}
      title="There is no such page"
      action={
        <a class="button" href="/">
          Go to the start
        </a>
      }
    />
  )
}

function arrive(): void {
  closeDialog()
  focusMain()
}

function App(): VNode {
  return (
    <LocationProvider scope={APP_PATHS}>
      <Frame>
        <Router onRouteChange={arrive}>
          <Route path="/" component={Home} />
          <Route path="/files/:section?" component={Files} />
          <Route path="/watch/:name" component={Watch} />
          <Route path="/console" component={Console} />
          <Route path="/developers/:section?" component={Developers} />
          <Route path="/admin/:section?" component={Admin} />
          <Route default component={Missing} />
        </Router>
      </Frame>
    </LocationProvider>
  )
}

followTheme()
followAccount()
watchUploads()
render(<App />, document.getElementById("app") as HTMLElement)
