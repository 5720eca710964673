-- One row per stored blob. Inserting it is the commit point of an upload.
CREATE TABLE blobs (
  sha256 TEXT PRIMARY KEY,
  object_key TEXT NOT NULL UNIQUE,
  size INTEGER NOT NULL,
  type TEXT NOT NULL,
  created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- One row per owner of a blob. The id orders uploads within one second.
CREATE TABLE holdings (
  id INTEGER PRIMARY KEY,
  sha256 TEXT NOT NULL REFERENCES blobs (sha256),
  pubkey TEXT NOT NULL,
  name TEXT,
  uploaded_at INTEGER NOT NULL,
  UNIQUE (sha256, pubkey)
) STRICT;
CREATE INDEX holdings_by_owner ON holdings (pubkey, uploaded_at);

-- A null quota means USER_QUOTA. The triggers below keep `used` and `files` exact.
CREATE TABLE accounts (
  pubkey TEXT PRIMARY KEY,
  standing TEXT NOT NULL DEFAULT 'guest' CHECK (standing IN ('guest', 'member', 'banned')),
  quota INTEGER,
  used INTEGER NOT NULL DEFAULT 0,
  files INTEGER NOT NULL DEFAULT 0,
  active_at INTEGER
) STRICT, WITHOUT ROWID;

-- Quota set aside for a chunked upload. Its session removes the row; `expires_at` is for a session that cannot.
CREATE TABLE reservations (
  pubkey TEXT NOT NULL,
  sha256 TEXT NOT NULL,
  size INTEGER NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (pubkey, sha256)
) STRICT, WITHOUT ROWID;

-- Objects that no row points to any more, waiting for the sweep.
CREATE TABLE garbage (
  object_key TEXT PRIMARY KEY,
  since INTEGER NOT NULL DEFAULT (unixepoch())
) STRICT, WITHOUT ROWID;
CREATE INDEX garbage_by_age ON garbage (since);

CREATE TABLE reports (
  id INTEGER PRIMARY KEY,
  sha256 TEXT NOT NULL,
  reporter TEXT NOT NULL,
  event_id TEXT NOT NULL,
  type TEXT NOT NULL,
  details TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  UNIQUE (sha256, reporter)
) STRICT;

-- The only row says which catalogue this is and how far its sweep has come. The bucket holds a copy of id and runs.
CREATE TABLE sweep (
  id TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  runs INTEGER NOT NULL DEFAULT 0,
  last_key TEXT,
  halted TEXT
) STRICT;
INSERT INTO sweep (id, created_at) VALUES (lower(hex(randomblob(16))), unixepoch());

-- Everything that keeps a blob alive.
CREATE VIEW blob_references AS SELECT sha256 FROM holdings;

CREATE TRIGGER holding_added AFTER INSERT ON holdings
BEGIN
  INSERT INTO accounts (pubkey, used, files, active_at)
  SELECT NEW.pubkey, size, 1, NEW.uploaded_at FROM blobs WHERE sha256 = NEW.sha256
  ON CONFLICT DO UPDATE SET used = used + excluded.used, files = files + 1, active_at = excluded.active_at;
  DELETE FROM reservations WHERE pubkey = NEW.pubkey AND sha256 = NEW.sha256;
END;

CREATE TRIGGER holding_removed AFTER DELETE ON holdings
BEGIN
  UPDATE accounts SET used = used - (SELECT size FROM blobs WHERE sha256 = OLD.sha256), files = files - 1
  WHERE pubkey = OLD.pubkey;
  DELETE FROM blobs WHERE sha256 = OLD.sha256 AND NOT EXISTS (SELECT 1 FROM blob_references WHERE sha256 = OLD.sha256);
END;

CREATE TRIGGER blob_removed AFTER DELETE ON blobs
BEGIN
  INSERT OR IGNORE INTO garbage (object_key) VALUES (OLD.object_key);
END;
