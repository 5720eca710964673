-- `cause` is the id or address of the event that a rule answered, or empty. `request` is the JSON of Wording in protocol/announcement/api.ts.
CREATE TABLE announcements (
  id TEXT PRIMARY KEY,
  sha256 TEXT NOT NULL,
  pubkey TEXT NOT NULL,
  cause TEXT NOT NULL,
  request TEXT NOT NULL,
  withdrawn INTEGER NOT NULL DEFAULT 0
) STRICT, WITHOUT ROWID;
CREATE UNIQUE INDEX standing_announcements ON announcements (sha256, pubkey, cause) WHERE NOT withdrawn;

-- Signed once, so that every try and every relay gets the same event.
CREATE TABLE announced_events (
  id TEXT NOT NULL, announcement TEXT NOT NULL, kind INTEGER NOT NULL, event TEXT NOT NULL, PRIMARY KEY (announcement, kind)
) STRICT;

-- `relay` is empty for the built-in one.
CREATE TABLE deliveries (
  announcement TEXT NOT NULL,
  kind INTEGER NOT NULL,
  relay TEXT NOT NULL,
  state TEXT NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'accepted', 'refused', 'dropped')),
  message TEXT,
  PRIMARY KEY (announcement, kind, relay)
) STRICT, WITHOUT ROWID;

-- By trigger, so that no way of removing or hiding a file can leave its events standing.
CREATE TRIGGER announced_file_removed AFTER DELETE ON holdings
BEGIN
  UPDATE announcements SET withdrawn = 1 WHERE sha256 = OLD.sha256 AND pubkey = OLD.pubkey AND NOT withdrawn;
END;

CREATE TRIGGER announced_file_hidden AFTER UPDATE OF private ON holdings WHEN NEW.private
BEGIN
  UPDATE announcements SET withdrawn = 1 WHERE sha256 = NEW.sha256 AND pubkey = NEW.pubkey AND NOT withdrawn;
END;

CREATE TRIGGER announcement_withdrawn AFTER UPDATE OF withdrawn ON announcements
BEGIN
  INSERT INTO jobs (kind, subject, priority, due_at, created_at)
  VALUES ('withdraw', NEW.id, unixepoch(), unixepoch(), unixepoch()) ON CONFLICT DO NOTHING;
END;

-- An announcement waits for its file's stream and torrent.
CREATE TRIGGER awaited_job_ended AFTER UPDATE OF state ON jobs
WHEN NEW.kind IN ('transcode', 'thumbnail', 'torrent') AND NEW.state IN ('done', 'failed', 'cancelled')
BEGIN
  UPDATE jobs SET again = state = 'running', due_at = iif(state = 'queued', unixepoch(), due_at)
  WHERE sha256 = NEW.sha256 AND +kind = 'announce' AND +state IN ('queued', 'running');
END;

-- `rule` is the JSON of Rule in protocol/rules.ts. It acts on what the relay stores after its arrival number `since`.
CREATE TABLE rules (name TEXT PRIMARY KEY, rule TEXT NOT NULL, since INTEGER NOT NULL, base_url TEXT NOT NULL) STRICT;
INSERT INTO rules VALUES
  ('keep-media', json_object(
    'description', 'Keep a copy of members'' media', 'enabled', json('false'), 'membersOnly', json('true'),
    'filter', json('{"kinds":[1,20,21,22,1063,1111,1222,30023,34235,34236]}'), 'actions', json('["mirror","pin"]')), 0, ''),
  ('stream-videos', json_object(
    'description', 'Stream members'' videos', 'enabled', json('false'), 'membersOnly', json('true'),
    'filter', json('{"kinds":[21,22,34235,34236]}'), 'actions', json('["mirror","announce"]')), 0, '');

CREATE TABLE rule_runs (
  id INTEGER PRIMARY KEY,
  rule TEXT NOT NULL,
  event_id TEXT NOT NULL,
  author TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  results TEXT NOT NULL DEFAULT '[]',
  UNIQUE (event_id, rule)
) STRICT;
CREATE INDEX rule_runs_by_rule ON rule_runs (rule);

-- A null visibility means private if cookies were used, and otherwise public.
CREATE TABLE feeds (
  id TEXT PRIMARY KEY,
  pubkey TEXT NOT NULL,
  url TEXT NOT NULL,
  visibility TEXT,
  backlog INTEGER NOT NULL,
  title TEXT,
  error TEXT,
  checked_at INTEGER,
  due_at INTEGER NOT NULL,
  UNIQUE (pubkey, url)
) STRICT;
CREATE INDEX feeds_by_due ON feeds (due_at);

CREATE TABLE enclosures (
  feed TEXT NOT NULL REFERENCES feeds (id) ON DELETE CASCADE,
  key TEXT NOT NULL,
  url TEXT NOT NULL,
  title TEXT,
  type TEXT,
  behind_login INTEGER NOT NULL,
  state TEXT NOT NULL CHECK (state IN ('pending', 'imported', 'failed', 'skipped')),
  tries INTEGER NOT NULL DEFAULT 1,
  sha256 TEXT,
  error TEXT,
  UNIQUE (feed, key)
) STRICT;

-- `sealed` is AES-GCM under a key from SERVER_SECRET.
CREATE TABLE cookie_jars (
  pubkey TEXT NOT NULL,
  domain TEXT NOT NULL,
  sealed TEXT NOT NULL,
  cookies INTEGER NOT NULL,
  stored_at INTEGER NOT NULL,
  PRIMARY KEY (pubkey, domain)
) STRICT;
