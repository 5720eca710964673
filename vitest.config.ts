import { join } from "node:path"
import { cloudflareTest, readD1Migrations } from "@cloudflare/vitest-plugin"
import { defineConfig } from "vitest/config"

const IN_WORKERD = ["storage", "services", "durable-objects", "workers"].map((name) => `test/${name}/**/*.test.ts`)

/** Files share their workers, since loading the code anew for each takes minutes in all. So nothing may outlive a test. */
const SHARED = {
  isolate: false,
  restoreMocks: true,
  unstubEnvs: true,
  unstubGlobals: true,
  testTimeout: 120_000,
  hookTimeout: 120_000,
  // The default of one second is too short for a busy machine.
  expect: { poll: { timeout: 30_000 } },
}

export default defineConfig({
  test: {
    silent: "passed-only",
    // One more than two cores, as many tests wait for a process or a peer.
    maxWorkers: 3,
    projects: [
      {
        plugins: [
          cloudflareTest({
            wrangler: { configPath: "./wrangler.toml" },
            miniflare: {
              bindings: {
                ACCESS_POLICY: "open",
                RATE_LIMITS: "off",
                // A test that wants jobs turns this on, with a stand-in for the container.
                TRANSCODING: "off",
                SERVER_SECRET: "a secret for the tests, and for nothing else",
                TEST_MIGRATIONS: await readD1Migrations("storage/migrations"),
              },
            },
          }),
        ],
        test: {
          ...SHARED,
          name: "workerd",
          include: IN_WORKERD,
          globalSetup: ["test/support/s3-endpoint.ts"],
          setupFiles: ["test/support/fresh-start.ts"],
        },
      },
      {
        test: {
          ...SHARED,
          name: "node",
          include: ["test/**/*.test.ts"],
          exclude: IN_WORKERD,
          // Halves the start of each wrangler and server that a test runs.
          env: { NODE_COMPILE_CACHE: join(import.meta.dirname, "node_modules/.cache/node") },
        },
      },
    ],
  },
})
