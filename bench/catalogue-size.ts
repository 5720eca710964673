// Prints what one blob adds to the catalogue, on the real schema in the SQLite that comes with Node.
import { hash, randomUUID } from "node:crypto"
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"

const BLOBS = 100_000
const OWNERS = 1000
const MIGRATIONS = join(import.meta.dirname, "../storage/migrations")

const db = new DatabaseSync(":memory:")
for (const name of readdirSync(MIGRATIONS).sort()) db.exec(readFileSync(join(MIGRATIONS, name), "utf8"))

function size(): number {
  return Number(
    db.prepare("SELECT page_count * page_size AS size FROM pragma_page_count, pragma_page_size").get()?.size,
  )
}

function measure(label: string, sql: string, values: (index: number) => string[] = () => []): void {
  const [before, insert] = [size(), db.prepare(sql)]
  db.exec("BEGIN")
  for (let index = 0; index < BLOBS; index++) insert.run(hash("sha256", String(index)), ...values(index))
  db.exec("COMMIT")
  console.log(`${label}: ${Math.round((size() - before) / BLOBS)} bytes`)
}

measure(
  "A blob",
  "INSERT INTO blobs (sha256, object_key, size, type, created_at) VALUES (?, ?, 2000000, 'image/jpeg', unixepoch())",
  () => [`blobs/${randomUUID()}`],
)
measure(
  "Each owner",
  "INSERT INTO holdings (sha256, pubkey, type, name, uploaded_at) VALUES (?, ?, 'image/jpeg', 'IMG_20260301_120000.jpg', unixepoch())",
  (index) => [hash("sha256", `owner ${index % OWNERS}`)],
)
measure(
  "A job, without its result",
  `INSERT INTO jobs (kind, subject, sha256, state, priority, due_at, created_at)
   VALUES ('thumbnail', ?, ?, 'done', unixepoch(), unixepoch(), unixepoch())`,
  (index) => [hash("sha256", String(index))],
)
measure("The replica's record", "INSERT INTO replicas VALUES (?, 'https://s3.example.com/my-bucket')")
