-- An application needs only: INSERT INTO audit_outbox (event) VALUES (?)
-- event is one JSON object. It is not checked, so that a bad one never fails the application's transaction.
CREATE TABLE IF NOT EXISTS audit_outbox (
  id         INTEGER PRIMARY KEY,
  uid        TEXT NOT NULL DEFAULT (lower(hex(randomblob(16)))),
  created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')),
  event      TEXT NOT NULL
);

-- Rows that the collector could not read, with their secrets stripped.
CREATE TABLE IF NOT EXISTS audit_outbox_rejected (
  uid        TEXT NOT NULL,
  created_at TEXT NOT NULL,
  event      TEXT NOT NULL,
  reason     TEXT NOT NULL
);
