export const MIGRATIONS = [
  `
  -- seq counts arrivals. rank sorts as NIP-01 does; see store/rows.ts.
  CREATE TABLE events (
    seq INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    pubkey TEXT NOT NULL,
    kind INTEGER NOT NULL,
    rank INTEGER NOT NULL,
    address TEXT,
    expires_at INTEGER,
    json TEXT NOT NULL
  ) STRICT;
  CREATE INDEX by_time ON events (rank);
  CREATE INDEX by_kind ON events (kind, rank);
  CREATE INDEX by_author ON events (pubkey, rank);
  CREATE INDEX by_author_and_kind ON events (pubkey, kind, rank);
  CREATE UNIQUE INDEX by_address ON events (address) WHERE address IS NOT NULL;
  CREATE INDEX by_expiry ON events (expires_at) WHERE expires_at IS NOT NULL;

  CREATE TABLE tags (
    tag TEXT NOT NULL, rank INTEGER NOT NULL, seq INTEGER NOT NULL, PRIMARY KEY (tag, rank, seq)
  ) STRICT, WITHOUT ROWID;

  -- What may not come back, if it was made up to a time.
  CREATE TABLE tombstones (name TEXT PRIMARY KEY, until INTEGER NOT NULL) STRICT, WITHOUT ROWID;

  CREATE VIRTUAL TABLE words USING fts5 (text, content = '', contentless_delete = 1, tokenize = 'ascii', detail = none);
  CREATE TABLE words_progress (seq INTEGER NOT NULL) STRICT;
  INSERT INTO words_progress VALUES (0);

  -- Subscriptions too large for their socket's attachment.
  CREATE TABLE subscriptions (
    connection TEXT NOT NULL, id TEXT NOT NULL, filters TEXT NOT NULL, PRIMARY KEY (connection, id)
  ) STRICT;

  -- What NIP-86 has set.
  CREATE TABLE lists (list TEXT NOT NULL, item TEXT NOT NULL, note TEXT NOT NULL, PRIMARY KEY (list, item)) STRICT;
  `,
]
