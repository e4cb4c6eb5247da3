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

INSERT INTO audit_outbox (uid, created_at, event) VALUES
('2c72d2b4876918d152e1eaeeeb9e4581', '2026-12-21T03:22:34.066Z', '{"id":"row-1","action":"task.created"}'),
('0f721c0b5c82b989c6e1ba31a0f59f50', '2026-12-21T03:22:34.066Z', '{"action":"task.deleted","note":"a row with no id or time"}'),
('d121051df96862bf682a65b1b3037d53', '2026-12-21T03:22:34.067Z', '{"audit.action":"task.updated","audit.after":"{\"n\":2}","audit.before":"{\"n\":1}","audit.changes":"[{\"after\":2,\"before\":1,\"path\":\"n\"}]","audit.record.id":"row-2","audit.timestamp":"2026-12-15T13:00:00Z","service.name":"unknown_service:testbed.test"}');
