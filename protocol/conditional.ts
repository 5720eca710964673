export interface Validators {
  etag: string
  /** Unix seconds. */
  modified: number
}

/** RFC 9110 §13.2.2: the status that a GET's preconditions call for, or nothing when it should be served. */
export function preconditionStatus(headers: Headers, { etag, modified }: Validators): 304 | 412 | undefined {
  const match = headers.get("If-Match")
  if (match === null ? modified > secondsIn(headers.get("If-Unmodified-Since")) : !names(match, etag)) return 412
  const noneMatch = headers.get("If-None-Match")
  if (noneMatch !== null) return names(noneMatch.replaceAll("W/", ""), etag) ? 304 : undefined
  return modified <= secondsIn(headers.get("If-Modified-Since")) ? 304 : undefined
}

/** RFC 9110 §13.1.5: a range counts only while `If-Range` still describes the resource. */
export function rangeApplies(ifRange: string | null, { etag, modified }: Validators): boolean {
  return ifRange === null || ifRange === etag || secondsIn(ifRange) === modified
}

function names(list: string, etag: string): boolean {
  return list.split(",").some((item) => item.trim() === etag || item.trim() === "*")
}

/** NaN, which compares false with everything, for a date that is absent or unreadable. */
function secondsIn(date: string | null): number {
  return date === null ? Number.NaN : Date.parse(date) / 1000
}
