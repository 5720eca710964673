import { spawnSync } from "node:child_process"
import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"

/** The commands to run, of which the last is followed by the packages. None of them asks a question. */
const MANAGERS = {
  "apt-get": ["update -qq", "install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=120"],
  dnf: ["install -y -q"],
  apk: ["add -q"],
  pacman: ["-S --noconfirm --needed"],
  brew: ["install -q"],
}
type Manager = keyof typeof MANAGERS

/** Each program that the server or the tests run, and the package that holds it. */
const PACKAGES = { ffmpeg: "ffmpeg", ffprobe: "ffmpeg", chromium: "chromium", aria2c: "aria2", ps: "procps" }

type Tool = keyof typeof PACKAGES
export const TOOLS = Object.keys(PACKAGES) as Tool[]

function isOnPath(program: string): boolean {
  const file = process.platform === "win32" ? `${program}.exe` : program
  return (process.env.PATH ?? "").split(delimiter).some((folder) => folder !== "" && existsSync(join(folder, file)))
}

/** What must come before a package manager's command, or nothing if that would take a password. */
function elevation(manager: Manager): string[] | undefined {
  if (manager === "brew" || process.getuid?.() === 0) return []
  const isFree = spawnSync("sudo", ["-n", "true"], { stdio: "ignore" }).status === 0
  return isFree ? ["sudo", "-n", "env", "DEBIAN_FRONTEND=noninteractive"] : undefined
}

function install(manager: Manager, tools: Tool[]): void {
  const prefix = elevation(manager)
  if (!prefix) return
  const packages = [...new Set(tools.map((tool) => PACKAGES[tool]))]
  console.error(`Installing ${packages.join(", ")} with ${manager}…`)
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive", NONINTERACTIVE: "1" }
  for (const [index, step] of MANAGERS[manager].entries()) {
    const isLast = index === MANAGERS[manager].length - 1
    const [command = manager, ...args] = [...prefix, manager, ...step.split(" "), ...(isLast ? packages : [])]
    // Standard output is kept for the caller, which may print JSON.
    spawnSync(command, args, { env, stdio: ["ignore", 2, 2] })
  }
}

/** Installs those of `tools` that are not on PATH, where that needs no prompt, and gives the ones still missing. */
export function ensureTools(tools: Tool[]): Tool[] {
  const missing = tools.filter((tool) => !isOnPath(tool))
  const manager = missing.length > 0 && (Object.keys(MANAGERS) as Manager[]).find(isOnPath)
  if (manager) install(manager, missing)
  return missing.filter((tool) => !isOnPath(tool))
}
