import { REFUSAL_STATUS, Refusal, type RefusalCode } from "../protocol/refusal.ts"
import { unavailable } from "../storage/retry.ts"

/** Awaits a Durable Object. An error comes out of one with its fields but not its class. */
export async function remote<T>(name: string, call: Promise<T>): Promise<T> {
  try {
    return await call
  } catch (error) {
    const { code, message, headers } = error as Refusal
    if (Object.hasOwn(REFUSAL_STATUS, code)) throw new Refusal(code as RefusalCode, message, { headers })
    throw unavailable({ name }, error)
  }
}

/** A stub whose every call passes through `remote`. */
export function remoteStub<Host extends object>(name: string, stub: object): Host {
  const methods = stub as Record<string | symbol, (...args: unknown[]) => Promise<unknown>>
  return new Proxy(stub as Host, {
    get:
      (_, method) =>
      (...args: unknown[]) =>
        remote(name, Promise.resolve(methods[method]?.(...args))),
  })
}
