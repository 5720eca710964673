import { Command } from "commander"
import { SeedheadImports } from "../../client/index.ts"
import { IMPORT_LIMITS } from "../../protocol/imports/api.ts"
import { readJar } from "../../protocol/imports/cookies.ts"
import { type ServerOptions, signingClientFor, withServer } from "../options.ts"
import { forEachInput } from "../output.ts"
import { readSmallFile } from "../small-file.ts"
import { formatTime, printRows } from "../table.ts"

const ls = withServer(new Command("ls"))
  .description("list the domains that you have cookies for; the word `ls` may be left out")
  .action(async (options: ServerOptions): Promise<void> => {
    await printRows(options, await new SeedheadImports(signingClientFor(options)).jars(), {
      STORED: ({ stored }) => formatTime(stored),
      COOKIES: ({ cookies }) => cookies,
      DOMAIN: ({ domain }) => domain,
    })
  })

const add = withServer(new Command("add"))
  .description("store cookie files, each in place of any for the same domain")
  .argument("<files...>", "Netscape cookie files of one site each; - is standard input")
  .action(async (paths: string[], options: ServerOptions): Promise<void> => {
    const imports = new SeedheadImports(signingClientFor(options))
    await forEachInput(paths, { ...options, limit: 1 }, async (path) => {
      const bytes = await readSmallFile(path, IMPORT_LIMITS.jarSize, "A cookie file")
      // The server would refuse a whole browser's logins too, but only after they had been sent to it.
      readJar(bytes)
      const jar = await imports.storeCookies(bytes)
      return { data: { ...jar, path }, text: `${jar.domain}: ${jar.cookies} stored` }
    })
  })

const rm = withServer(new Command("rm"))
  .description("remove the cookies of domains")
  .argument("<domains...>", "as `cookies ls` gives them")
  .action(async (domains: string[], options: ServerOptions): Promise<void> => {
    const imports = new SeedheadImports(signingClientFor(options))
    await forEachInput(domains, { ...options, limit: 1 }, async (domain) => {
      await imports.removeCookies(domain)
      return { data: { domain, removed: true }, text: `Removed ${domain}` }
    })
  })

export const cookies = new Command("cookies")
  .description("keep your cookies on the server, for feeds behind a login")
  .addCommand(ls, { isDefault: true })
  .addCommand(add)
  .addCommand(rm)
