import { escapeToBuffer } from "hono/utils/html"
import type { FileInfo } from "../../protocol/api.ts"
import { mediaKindOf } from "../../protocol/media-kind.ts"
import { formatSize } from "../../protocol/quantities.ts"

/** Adds the Open Graph and Twitter tags from which other sites draw a link's preview. */
export function withPreview(page: Response, file: FileInfo, baseUrl: string): Response {
  const kind = mediaKindOf(file.type)
  const title = file.name ?? `${kind ?? "file"} ${file.sha256.slice(0, 8)}`
  const best = file.renditions?.[0] ?? file
  const [width, height] = file.dim?.split("x") ?? []
  const plays = kind === "video" || kind === "audio"
  const tags = {
    "og:title": title,
    "og:site_name": new URL(baseUrl).host,
    "og:type": kind === "video" ? "video.other" : "website",
    "og:url": `${baseUrl}/watch/${file.sha256}`,
    "og:description": `${file.type}, ${formatSize(file.size)}`,
    "og:image": file.thumb,
    ...(plays && { [`og:${kind}`]: best.url, [`og:${kind}:type`]: best.type }),
    ...(kind === "video" && { "og:video:width": width, "og:video:height": height }),
    "twitter:card": plays ? "player" : file.thumb ? "summary_large_image" : "summary",
    ...(plays && {
      "twitter:player": `${baseUrl}/embed/${file.sha256}`,
      "twitter:player:width": width,
      "twitter:player:height": height,
    }),
  }
  const html = Object.entries(tags).map(([name, content]) => {
    return content
      ? `<meta ${name.startsWith("og:") ? "property" : "name"}="${name}" content="${escaped(content)}">`
      : ""
  })
  return new HTMLRewriter()
    .on("title", { element: (element) => void element.setInnerContent(title).after(html.join(""), { html: true }) })
    .transform(page)
}

function escaped(text: string): string {
  const buffer: [string] = [""]
  escapeToBuffer(text, buffer)
  return buffer[0]
}
