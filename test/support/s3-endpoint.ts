import { convertV4MiniflareOptions, Miniflare } from "miniflare"

const s3Credentials = { accessKeyId: "replica", secretAccessKey: "a key for the tests" }

/** Serves a bucket over S3, with signatures checked, for as long as the tests in workerd run. */
export default async function setup(project) {
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      host: "127.0.0.1",
      port: 0,
      cf: false,
      telemetry: { enabled: false },
      modules: true,
      script: "export default {}",
      r2Buckets: { COPIES: { id: "copies", s3Credentials } },
    }),
  )
  project.provide("s3", { url: new URL("/cdn-cgi/local/r2/s3/copies", await miniflare.ready).href, ...s3Credentials })
  return () => miniflare.dispose()
}
