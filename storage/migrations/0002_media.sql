-- Work to be done. A queue message only says that this table is worth a look.
CREATE TABLE jobs (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  kind TEXT NOT NULL,
  subject TEXT NOT NULL,
  -- The blob with whose last owner the job goes, if any.
  sha256 TEXT,
  payload TEXT NOT NULL DEFAULT '{}',
  state TEXT NOT NULL DEFAULT 'queued' CHECK (state IN ('queued', 'running', 'paused', 'done', 'failed', 'cancelled')),
  -- Lowest first: the time of queueing plus a handicap for size, so that waiting always wins in the end.
  priority INTEGER NOT NULL,
  -- When a queued job may start, or when a running one's lease ends.
  due_at INTEGER NOT NULL,
  attempts INTEGER NOT NULL DEFAULT 0,
  lease TEXT UNIQUE,
  slot INTEGER,
  progress REAL NOT NULL DEFAULT 0,
  eta REAL,
  error TEXT,
  created_at INTEGER NOT NULL,
  started_at INTEGER,
  ended_at INTEGER,
  UNIQUE (kind, subject)
) STRICT;
CREATE INDEX jobs_in_line ON jobs (state, kind, priority);
CREATE INDEX jobs_by_blob ON jobs (sha256);

-- Blobs made from another. One is `published` once the source's media has named it.
CREATE TABLE derivatives (
  source TEXT NOT NULL,
  sha256 TEXT NOT NULL REFERENCES blobs (sha256),
  published INTEGER NOT NULL DEFAULT 0,
  PRIMARY KEY (source, sha256)
) STRICT, WITHOUT ROWID;
CREATE INDEX derivatives_by_blob ON derivatives (sha256);

-- `facts` is the JSON of Media in protocol/media.ts.
CREATE TABLE media (sha256 TEXT PRIMARY KEY, facts TEXT NOT NULL) STRICT;

-- The hash of what was sent to /media.
ALTER TABLE holdings ADD COLUMN original TEXT;

DROP VIEW blob_references;
CREATE VIEW blob_references AS SELECT sha256 FROM holdings UNION ALL SELECT sha256 FROM derivatives;

CREATE TRIGGER derivative_removed AFTER DELETE ON derivatives
BEGIN
  DELETE FROM blobs WHERE sha256 = OLD.sha256 AND NOT EXISTS (SELECT 1 FROM blob_references WHERE sha256 = OLD.sha256);
END;

-- Hung on the last owner and not on the blob, which needs no recursion and lets no two blobs keep each other alive.
-- It runs before the delete, so that `holding_removed` still finds the blob's size.
CREATE TRIGGER last_holding_going BEFORE DELETE ON holdings
WHEN NOT EXISTS (SELECT 1 FROM holdings WHERE sha256 = OLD.sha256 AND id <> OLD.id)
BEGIN
  DELETE FROM jobs WHERE sha256 = OLD.sha256;
  DELETE FROM media WHERE sha256 = OLD.sha256;
  DELETE FROM derivatives WHERE source = OLD.sha256;
END;
