// The relay's half of Negentropy V1 (NIP-77). nostr-tools has only the half that starts a sync.
import { sha256 } from "@noble/hashes/sha2.js"
import { Rejection } from "./rejection.ts"

const VERSION = 0x61
const [SKIP, FINGERPRINT, ID_LIST] = [0, 1, 2]
const BUCKETS = 16
const FRAME_SIZE = 60_000

/** Events by ascending time, then id. Packed, as there can be 100,000 of them. */
export interface Records {
  times: Float64Array
  /** 32 bytes each. */
  ids: Uint8Array
}

interface Bound {
  time: number
  prefix: Uint8Array
}

const END: Bound = { time: Number.POSITIVE_INFINITY, prefix: new Uint8Array() }

class Reader {
  readonly #bytes: Uint8Array
  #offset = 0
  #time = 0

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes
  }

  get done(): boolean {
    return this.#offset === this.#bytes.length
  }

  bytes(count: number): Uint8Array {
    if (this.#offset + count > this.#bytes.length) throw new Rejection("invalid", "the sync message is cut short")
    this.#offset += count
    return this.#bytes.subarray(this.#offset - count, this.#offset)
  }

  varint(): number {
    for (let value = 0; ; ) {
      const [byte = 0] = this.bytes(1)
      value = value * 128 + (byte & 127)
      if (byte < 128) return value
    }
  }

  bound(): Bound {
    const step = this.varint()
    this.#time += step === 0 ? END.time : step - 1
    const length = this.varint()
    if (length > 32) throw new Rejection("invalid", "a bound in the sync message is too long")
    return { time: this.#time, prefix: this.bytes(length) }
  }
}

class Writer {
  readonly bytes = [VERSION]
  #time = 0

  range({ time, prefix }: Bound, mode: number, payload: Iterable<number> = []): void {
    this.bytes.push(...varint(time === END.time ? 0 : time - this.#time + 1), prefix.length, ...prefix, mode)
    this.#time = time
    for (const byte of payload) this.bytes.push(byte)
  }
}

export function reconcile(records: Records, message: Uint8Array): Uint8Array {
  const [input, output] = [new Reader(message), new Writer()]
  const [version = 0] = input.bytes(1)
  if (version < 0x60 || version > 0x6f) throw new Rejection("invalid", "this is not a Negentropy message")
  let lower = 0
  let agreed: Bound | undefined
  while (version === VERSION && !input.done) {
    const [bound, mode] = [input.bound(), input.varint()]
    let upper = lowerBound(records, lower, bound)
    if (mode > ID_LIST) throw new Rejection("invalid", "the sync message has an unknown mode")
    if (mode === ID_LIST) input.bytes(input.varint() * 32)
    if (mode === SKIP || (mode === FINGERPRINT && compare(input.bytes(16), fingerprint(records, lower, upper)) === 0)) {
      agreed = bound
    } else {
      if (agreed) output.range(agreed, SKIP)
      agreed = undefined
      if (mode === FINGERPRINT && upper - lower >= 2 * BUCKETS) split(records, lower, upper, bound, output)
      else {
        const fits = Math.min(upper, lower + Math.ceil((FRAME_SIZE - output.bytes.length) / 32))
        const ids = [...varint(fits - lower), ...records.ids.subarray(lower * 32, fits * 32)]
        output.range(fits < upper ? boundAt(records, fits) : bound, ID_LIST, ids)
        upper = fits
      }
      if (output.bytes.length >= FRAME_SIZE) {
        // The rest is put off to the next round.
        const reachedEnd = bound.time === END.time && upper === records.times.length
        if (!reachedEnd) output.range(END, FINGERPRINT, fingerprint(records, upper, records.times.length))
        break
      }
    }
    lower = upper
  }
  return Uint8Array.from(output.bytes)
}

function split(records: Records, lower: number, upper: number, last: Bound, output: Writer): void {
  const edge = (bucket: number): number => lower + Math.floor(((upper - lower) * bucket) / BUCKETS)
  for (let bucket = 1; bucket <= BUCKETS; bucket++) {
    const bound = bucket === BUCKETS ? last : boundAt(records, edge(bucket))
    output.range(bound, FINGERPRINT, fingerprint(records, edge(bucket - 1), edge(bucket)))
  }
}

/** The shortest bound that parts a record from the one before it. */
function boundAt(records: Records, index: number): Bound {
  const [time = 0, id, before] = [records.times[index], idAt(records, index), idAt(records, index - 1)]
  const length = time === records.times[index - 1] ? id.findIndex((byte, at) => byte !== before[at]) + 1 : 0
  return { time, prefix: id.subarray(0, length) }
}

function lowerBound(records: Records, from: number, { time, prefix }: Bound): number {
  let [low, high] = [from, records.times.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (((records.times[middle] ?? 0) - time || compare(idAt(records, middle), prefix)) < 0) low = middle + 1
    else high = middle
  }
  return low
}

function fingerprint({ ids }: Records, lower: number, upper: number): Uint8Array {
  const words = new DataView(ids.buffer, ids.byteOffset)
  const sum = new DataView(new ArrayBuffer(32))
  for (let offset = 0, carry = 0; offset < 32; offset += 4) {
    for (let index = lower; index < upper; index++) carry += words.getUint32(index * 32 + offset, true)
    sum.setUint32(offset, carry, true)
    carry = Math.floor(carry / 2 ** 32)
  }
  return sha256(Uint8Array.of(...new Uint8Array(sum.buffer), ...varint(upper - lower))).subarray(0, 16)
}

function idAt({ ids }: Records, index: number): Uint8Array {
  return ids.subarray(index * 32, index * 32 + 32)
}

/** Bytes that `b` lacks count as zero. */
function compare(a: Uint8Array, b: Uint8Array): number {
  const at = a.findIndex((byte, index) => byte !== (b[index] ?? 0))
  return at === -1 ? 0 : (a[at] ?? 0) - (b[at] ?? 0)
}

function varint(value: number): number[] {
  const digits = [value % 128]
  for (let rest = Math.floor(value / 128); rest > 0; rest = Math.floor(rest / 128)) digits.unshift((rest % 128) | 128)
  return digits
}
