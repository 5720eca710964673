/** Files for each key. The first key holds a tenth of them all besides, so that one list grows with the catalogue. */
const FILES_EACH = 50

export const hex = (n: number): string => n.toString(16).padStart(64, "0")

/** Scatters the rows over the index, as real hashes do. */
export const hashOf = (n: number): string =>
  ((n * 2_654_435_761) % 2 ** 32).toString(16).padStart(8, "0") + hex(n).slice(8)

const sqlHash = (n: string): string => `printf('%08x%056x', (${n}) * 2654435761 % 4294967296, ${n})`

/**
 * Statements that add blobs `from` up to `to`, both multiples of ten, as a server in use would have them: a tenth are
 * thumbnails of the one before, and jobs, reports, takedowns, copies and the audit log grow in step.
 */
export function fillStatements(from: number, to: number, size: number): string[] {
  const [hash, time] = [sqlHash("i"), "1700000000 + i"]
  const inserts = [
    `blobs (sha256, object_key, size, type, created_at, scrubbed_at)
      SELECT ${hash}, 'blobs/' || i, ${size}, 'image/jpeg', ${time}, unixepoch() FROM n`,
    `holdings (sha256, type, pubkey, name, private, uploaded_at)
      SELECT ${hash}, 'image/jpeg', printf('%064x', iif(i % 10 = 0, 0, 1 + i / ${FILES_EACH})), 'photo-' || i || '.jpg', i % 10 = 7, ${time}
      FROM n WHERE i % 10 <> 1`,
    `derivatives SELECT ${sqlHash("i - 1")}, ${hash}, 1 FROM n WHERE i % 10 = 1`,
    `media SELECT ${hash}, json_object('thumb', ${sqlHash("i + 1")}) FROM n WHERE i % 10 = 0`,
    `jobs (kind, subject, sha256, state, priority, due_at, created_at)
      SELECT 'thumbnail', ${hash}, ${hash}, 'done', ${time}, ${time}, ${time} FROM n WHERE i % 10 <> 1`,
    `replicas SELECT ${hash}, 'https://s3.example.com/copies' FROM n`,
    `reports (sha256, reporter, event_id, type, details, created_at)
      SELECT ${hash}, printf('%064x', i), ${hash}, 'spam', '', ${time} FROM n WHERE i % 10 = 3`,
    `takedowns SELECT ${hash}, ${hash}, 'quarantined', NULL, NULL, ${time} FROM n WHERE i % 50 = 4`,
    `audit (act, at, action, status) SELECT i, ${time}, 'POST /files/' || ${hash} || '/pin', 204 FROM n WHERE i % 10 = 5`,
  ]
  const numbers = `WITH RECURSIVE n(i) AS (SELECT ${from} UNION ALL SELECT i + 1 FROM n WHERE i + 1 < ${to})`
  return inserts.map((insert) => `${numbers} INSERT INTO ${insert}`)
}
