import { Refusal } from "../../protocol/refusal.ts"

export interface Fault {
  kind: "chunk" | "file" | "stream"
  /** A chunk's name under mask 1, or a path in the descriptor. */
  name: string
  problem: "missing" | "corrupt" | "unreadable"
  detail: string
}

export function describeFault({ kind, name, problem, detail }: Fault): string {
  return `${problem} ${kind} ${kind === "chunk" ? name : JSON.stringify(name)}: ${detail}`
}

/** The stream could not be put together. `faults` names everything that stood in the way. */
export class AssemblyError extends Refusal {
  readonly faults: Fault[]

  constructor(faults: Fault[]) {
    super("incomplete", faults.map(describeFault).join("\n"))
    this.faults = faults
  }
}
