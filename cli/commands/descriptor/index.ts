import { create } from "./create.ts"
import { assemble, check, verify } from "./read.ts"

export const descriptorCommands = [create, verify, check, assemble]
