import { fileURLToPath } from "node:url"

// Two levels up both from this file and from dist/cli/main.js.
export const PACKAGE_ROOT = fileURLToPath(new URL("../..", import.meta.url))
