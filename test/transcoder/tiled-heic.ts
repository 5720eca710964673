import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { ffmpeg } from "../support/clips.ts"

export const TILE = 64

type Part = Uint8Array | string | number[]
const join8 = (...parts: Part[]) => Buffer.concat(parts.map((part) => Buffer.from(part as string)))
const u16 = (n: number) => [n >> 8, n & 255]
const u32 = (n: number) => [...u16(n >>> 16), ...u16(n & 0xffff)]
const box = (name: string, ...parts: Part[]) => join8(u32(join8(...parts).length + 8), name, ...parts)
const full = (name: string, version: number, ...parts: Part[]) => box(name, [version, 0, 0, 0], ...parts)

function boxIn(mp4: Buffer, name: string) {
  const start = mp4.indexOf(name) - 4
  return mp4.subarray(start, start + mp4.readUInt32BE(start))
}

async function encodeTiles(folder: string, colours: number[][]) {
  const [raw, mp4] = [join(folder, "tiles.rgb"), join(folder, "tiles.mp4")]
  writeFileSync(raw, Buffer.concat(colours.map((rgb) => Buffer.alloc(TILE * TILE * 3, Buffer.from(rgb)))))
  const input = `-f rawvideo -pix_fmt rgb24 -s ${TILE}x${TILE} -i`.split(" ")
  const codec = "-c:v libx265 -x265-params keyint=1:info=0:qp=4:log-level=none -tag:v hvc1".split(" ")
  const colour = "-vf scale=out_range=pc,format=yuv420p -color_range pc -colorspace smpte170m".split(" ")
  await ffmpeg(...input, raw, ...colour, ...codec, mp4)
  const file = readFileSync(mp4)
  const tiles = []
  for (let rest = boxIn(file, "mdat").subarray(8); rest.length > 0; rest = rest.subarray(4 + rest.readUInt32BE())) {
    // Units from 32 up are parameter sets and notes.
    if (rest.readUInt8(4) >> 1 < 32) tiles.push(rest.subarray(0, 4 + rest.readUInt32BE()))
  }
  return { config: boxIn(file, "hvcC"), tiles }
}

/**
 * A HEIC laid out as an iPhone's: a grid of HEVC tiles, three across and two down, cropped to 180×120 and turned a
 * quarter clockwise. `colour` is an ICC profile or an H.273 code for primaries. Debian's heif-enc writes no grids.
 */
export async function tiledHeic(folder: string, colours: number[][], colour: Uint8Array | number = 1) {
  const { config, tiles } = await encodeTiles(folder, colours)
  const ids = tiles.map((_, index) => index + 2)
  const items = [join8([0, 0, 1, 2], u16(180), u16(120)), ...tiles]
  const ftyp = box("ftyp", "heic", u32(0), "mif1heic")
  const offsets = items.map((_, index) => ftyp.length + 8 + join8(...items.slice(0, index)).length)
  const extents = items.map((item, i) => join8(u16(i + 1), u16(0), u16(1), u32(offsets[i] ?? 0), u32(item.length)))
  const properties = [
    config,
    full("ispe", 0, u32(TILE), u32(TILE)),
    full("ispe", 0, u32(180), u32(120)),
    typeof colour === "number" ? box("colr", "nclx", u16(colour), u16(13), u16(6), [128]) : box("colr", "prof", colour),
    box("irot", [3]),
  ]
  const links = [join8(u16(1), [3, 3, 4, 0x85]), ...ids.map((id) => join8(u16(id), [3, 0x81, 2, 4]))]
  const hiddenTiles = ids.map((id) => box("infe", [2, 0, 0, 1], u16(id), u16(0), "hvc1\0"))
  const meta = [
    full("hdlr", 0, u32(0), "pict", Buffer.alloc(13)),
    full("pitm", 0, u16(1)),
    full("iloc", 0, [0x44, 0], u16(items.length), ...extents),
    full("iinf", 0, u16(items.length), full("infe", 2, u16(1), u16(0), "grid\0"), ...hiddenTiles),
    full("iref", 0, box("dimg", u16(1), u16(ids.length), ...ids.map(u16))),
    box("iprp", box("ipco", ...properties), full("ipma", 0, u32(links.length), ...links)),
  ]
  return join8(ftyp, box("mdat", ...items), full("meta", 0, ...meta))
}
