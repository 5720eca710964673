import type * as z from "zod"

/** What a caller must show. `reader` is optional, and opens the caller's private files. */
export type Proof = "none" | "reader" | "token" | "uploader" | "signature" | "user" | "anyone" | "admin" | "job"

/** A schema for JSON, a media type for anything else, or null for no body. */
export type Content = z.ZodType | string | null

/** A request's body as `multipart/form-data`. */
export class Form {
  readonly fields: z.ZodObject

  constructor(fields: z.ZodObject) {
    this.fields = fields
  }
}

interface Details {
  query?: z.ZodObject
  /** The path's parameters, other than those that `PARAMETERS` in operation.ts knows. */
  params?: Record<string, z.ZodType>
  headers?: z.ZodObject
  body?: Content | Form
  /** The statuses of refusals, beyond those that follow from its proof and from having any input. */
  errors?: number[]
}

/** `replies` is the content of a 200, or the content by status. */
export type Route = [summary: string, proof: Proof, replies: Content | Record<number, Content>, details?: Details]

/** Keyed by method and path, such as `GET /api/info/{blob}`, with the names that the app gives its parameters. */
export type Routes = Record<string, Route>

export const DONE = { 204: null }

/** A blob, with ranges and preconditions. */
export const BYTES = { 200: "*/*", 206: "*/*", 304: null }
export const OF_BYTES = { errors: [412, 416] }
