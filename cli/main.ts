import { Command } from "commander"
import manifest from "../package.json" with { type: "json" }
import { descriptorCommands } from "./commands/descriptor/index.ts"
import { serve } from "./commands/serve.ts"

const program = new Command("seedhead").description(manifest.description).version(manifest.version).addCommand(serve)
for (const command of descriptorCommands) program.addCommand(command)

try {
  await program.parseAsync()
} catch (error) {
  console.error(`seedhead: ${error instanceof Error ? error.message : error}`)
  process.exitCode = 1
}
