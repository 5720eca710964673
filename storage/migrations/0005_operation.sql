ALTER TABLE holdings ADD COLUMN private INTEGER NOT NULL DEFAULT 0;
-- When its owner last sent it again.
ALTER TABLE holdings ADD COLUMN renewed_at INTEGER;

-- Its blob's, which never changes. A search would otherwise look up the blob of every row that it passes.
ALTER TABLE holdings ADD COLUMN type TEXT;
UPDATE holdings SET type = (SELECT type FROM blobs WHERE sha256 = holdings.sha256);

ALTER TABLE blobs ADD COLUMN pinned INTEGER NOT NULL DEFAULT 0;
-- To within a day.
ALTER TABLE blobs ADD COLUMN read_at INTEGER;
ALTER TABLE blobs ADD COLUMN scrubbed_at INTEGER;
-- Its object is missing, or does not have its hash.
ALTER TABLE blobs ADD COLUMN damaged INTEGER NOT NULL DEFAULT 0;
CREATE INDEX damaged_blobs ON blobs (damaged) WHERE damaged;

-- A report from a trusted key quarantines at once.
ALTER TABLE accounts ADD COLUMN trusted INTEGER NOT NULL DEFAULT 0;

CREATE TRIGGER holding_renewed AFTER UPDATE OF renewed_at ON holdings
BEGIN
  UPDATE accounts SET active_at = NEW.renewed_at WHERE pubkey = NEW.pubkey;
END;

-- A link's token is its id sealed with the server's secret, so this table alone opens nothing.
CREATE TABLE links (
  id TEXT PRIMARY KEY,
  sha256 TEXT NOT NULL,
  pubkey TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  expires_at INTEGER NOT NULL,
  FOREIGN KEY (sha256, pubkey) REFERENCES holdings (sha256, pubkey) ON DELETE CASCADE
) STRICT, WITHOUT ROWID;
CREATE INDEX links_by_file ON links (sha256, pubkey);

-- Hashes that are neither served nor taken in. `named` is the one that the admin gave; the rest came with it.
CREATE TABLE takedowns (
  sha256 TEXT NOT NULL,
  named TEXT NOT NULL,
  state TEXT NOT NULL CHECK (state IN ('blocked', 'quarantined')),
  infohash TEXT,
  reason TEXT,
  created_at INTEGER NOT NULL,
  PRIMARY KEY (sha256, named)
) STRICT, WITHOUT ROWID;
CREATE INDEX takedowns_by_named ON takedowns (named);
CREATE INDEX takedowns_by_infohash ON takedowns (infohash) WHERE infohash IS NOT NULL;

ALTER TABLE reports ADD COLUMN state TEXT NOT NULL DEFAULT 'open' CHECK (state IN ('open', 'upheld', 'dismissed'));
CREATE INDEX reports_by_state ON reports (state);

-- `actor` is null for the server's own acts. `status` is null until the act has ended.
CREATE TABLE audit (
  id INTEGER PRIMARY KEY,
  act TEXT NOT NULL UNIQUE,
  at INTEGER NOT NULL,
  actor TEXT,
  action TEXT NOT NULL,
  details TEXT,
  status INTEGER
) STRICT;

-- Set on a running job whose subject has changed, so that it runs once more.
ALTER TABLE jobs ADD COLUMN again INTEGER NOT NULL DEFAULT 0;
CREATE INDEX jobs_by_state ON jobs (state);
CREATE TABLE paused_kinds (kind TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- How far each slow walk through the catalogue has come.
CREATE TABLE walks (name TEXT PRIMARY KEY, position TEXT NOT NULL, due_at INTEGER NOT NULL) STRICT, WITHOUT ROWID;

-- A row is written before the first byte is sent, and outlives the blob until the copy is removed.
-- `copied_to` is the REPLICA_URL that has all of it.
CREATE TABLE replicas (sha256 TEXT PRIMARY KEY, copied_to TEXT) STRICT, WITHOUT ROWID;

CREATE TRIGGER replicated_blob_removed AFTER DELETE ON blobs
WHEN EXISTS (SELECT 1 FROM replicas WHERE sha256 = OLD.sha256)
BEGIN
  INSERT INTO jobs (kind, subject, priority, due_at, created_at)
  VALUES ('replica', OLD.sha256, unixepoch(), unixepoch(), unixepoch())
  ON CONFLICT (kind, subject) DO UPDATE SET
    again = state = 'running', state = iif(state = 'running', state, 'queued'), attempts = iif(state = 'running', attempts, 0);
END;

-- The only row. `held` counts a blob once for each owner and `owned` once in all; the rest of `stored` is derived.
CREATE TABLE totals (
  blobs INTEGER NOT NULL, stored INTEGER NOT NULL, files INTEGER NOT NULL, held INTEGER NOT NULL,
  owned INTEGER NOT NULL, users INTEGER NOT NULL
) STRICT;
INSERT INTO totals SELECT
  (SELECT count(*) FROM blobs), (SELECT coalesce(sum(size), 0) FROM blobs),
  (SELECT count(*) FROM holdings), (SELECT coalesce(sum(used), 0) FROM accounts),
  (SELECT coalesce(sum(size), 0) FROM blobs WHERE sha256 IN (SELECT sha256 FROM holdings)),
  (SELECT count(DISTINCT pubkey) FROM holdings);

CREATE TRIGGER blob_counted AFTER INSERT ON blobs
BEGIN
  UPDATE totals SET blobs = blobs + 1, stored = stored + NEW.size;
END;

CREATE TRIGGER blob_uncounted AFTER DELETE ON blobs
BEGIN
  UPDATE totals SET blobs = blobs - 1, stored = stored - OLD.size;
END;

CREATE TRIGGER holding_counted AFTER INSERT ON holdings
BEGIN
  UPDATE totals SET files = files + 1, held = held + b.size,
    owned = owned + b.size * NOT EXISTS (SELECT 1 FROM holdings WHERE sha256 = NEW.sha256 AND id <> NEW.id),
    users = users + NOT EXISTS (SELECT 1 FROM holdings WHERE pubkey = NEW.pubkey AND id <> NEW.id)
  FROM blobs b WHERE b.sha256 = NEW.sha256;
END;

CREATE TRIGGER holding_uncounted BEFORE DELETE ON holdings
BEGIN
  UPDATE totals SET files = files - 1, held = held - b.size,
    owned = owned - b.size * NOT EXISTS (SELECT 1 FROM holdings WHERE sha256 = OLD.sha256 AND id <> OLD.id),
    users = users - NOT EXISTS (SELECT 1 FROM holdings WHERE pubkey = OLD.pubkey AND id <> OLD.id)
  FROM blobs b WHERE b.sha256 = OLD.sha256;
END;

-- One row for each UTC day. `counts` is a JSON object, so that a flush of all counters writes one row.
CREATE TABLE days (day TEXT PRIMARY KEY, counts TEXT NOT NULL, stored INTEGER NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE job_days (
  day TEXT NOT NULL, kind TEXT NOT NULL, done INTEGER NOT NULL, failed INTEGER NOT NULL, seconds INTEGER NOT NULL,
  PRIMARY KEY (day, kind)
) STRICT, WITHOUT ROWID;

CREATE TRIGGER run_counted AFTER UPDATE OF state ON jobs WHEN OLD.state = 'running' AND NEW.state <> 'running'
BEGIN
  INSERT INTO job_days VALUES (date(), OLD.kind, NEW.state = 'done', NEW.state = 'failed', max(0, unixepoch() - OLD.started_at))
  ON CONFLICT DO UPDATE SET
    done = done + excluded.done, failed = failed + excluded.failed, seconds = seconds + excluded.seconds;
END;
