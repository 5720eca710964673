-- `pieces` is the hex of the piece hashes so far. The infohash is set with the last of them.
CREATE TABLE torrents (
  sha256 TEXT PRIMARY KEY,
  infohash TEXT UNIQUE,
  pieces TEXT NOT NULL
) STRICT;

CREATE TRIGGER blob_removed_with_torrent AFTER DELETE ON blobs
BEGIN
  DELETE FROM torrents WHERE sha256 = OLD.sha256;
  DELETE FROM jobs WHERE sha256 = OLD.sha256;
END;

-- The latest word of each `seedhead seed`, as the JSON of SeederReport in protocol/torrent/api.ts.
CREATE TABLE seeders (id TEXT PRIMARY KEY, report TEXT NOT NULL, reported_at INTEGER NOT NULL) STRICT, WITHOUT ROWID;
