import { Readable } from "node:stream"
import { pipeline } from "node:stream/promises"
import { Busboy } from "@fastify/busboy"
import { cleanFileName } from "../../protocol/file-name.ts"
import { messageOf, Refusal } from "../../protocol/refusal.ts"

export interface Form {
  name: string | undefined
  type: string | undefined
  /** The file's bytes as they arrive. */
  chunks: AsyncIterable<Uint8Array>
  /** Grows as the form is read; a field may come after the file. */
  fields: [name: string, value: string][]
  /** Settles once the whole form has been read. */
  ended: Promise<void>
}

/** Reads a multipart form as far as its `file`. */
export async function openForm(contentType: string | undefined, body: AsyncIterable<Uint8Array>): Promise<Form> {
  if (!/^multipart\/form-data\s*;.*boundary=\S/i.test(contentType ?? "")) {
    throw new Refusal("unsupported-type", 'Send a multipart form with the field "file"')
  }
  const limits = { files: 1, fields: 50, fieldSize: 10_000 }
  const parser = new Busboy({
    headers: { "content-type": contentType as string },
    limits,
    isPartAFile: (field) => field === "file",
  })
  const fields: Form["fields"] = []
  const file = Promise.withResolvers<{ stream: Readable; name: string | undefined; type: string }>()
  const stop = (message: string) => (): void => void parser.destroy(new Refusal("malformed", message))
  parser.on("field", (name, value) => fields.push([name, value]))
  parser.on("filesLimit", stop("The form holds more than one file"))
  parser.on("fieldsLimit", stop(`The form holds more than ${limits.fields} fields`))
  parser.on("file", (_, stream, name, __, type) => file.resolve({ stream: stream.on("error", () => {}), name, type }))
  const ended = pipeline(Readable.from(body, { objectMode: false }), parser).catch((error) =>
    Promise.reject(unreadable(error)),
  )
  const missing = ended.then(() => Promise.reject(new Refusal("malformed", 'The form has no field "file"')))
  const { stream, name, type } = await Promise.race([file.promise, missing])
  // A fault of the form reaches the reader through the file's stream, or else through `ended`.
  ended.catch((error) => stream.destroy(error))

  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      yield* stream
    } catch (error) {
      throw unreadable(error)
    }
  }
  // A part with no type counts as plain text, which says nothing.
  return {
    name: cleanFileName(name ?? ""),
    type: type === "text/plain" ? undefined : type,
    chunks: chunks(),
    fields,
    ended,
  }
}

function unreadable(error: unknown): Refusal {
  return error instanceof Refusal ? error : new Refusal("malformed", `The form cannot be read: ${messageOf(error)}`)
}
