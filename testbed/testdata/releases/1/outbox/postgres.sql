-- An application needs only: INSERT INTO audit_outbox (event) VALUES ($1)
-- event is one JSON object. It is text, so that a bad one never fails the application's transaction.
CREATE TABLE IF NOT EXISTS audit_outbox (
  id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  uid        uuid NOT NULL DEFAULT gen_random_uuid(),
  created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  event      text NOT NULL
);

-- Rows that the collector could not read, with their secrets stripped.
CREATE TABLE IF NOT EXISTS audit_outbox_rejected (
  uid        uuid NOT NULL,
  created_at timestamptz NOT NULL,
  event      text NOT NULL,
  reason     text NOT NULL
);

INSERT INTO audit_outbox (uid, created_at, event) VALUES
('691d89aa-408a-41dc-8780-afb8416e4337', '2026-12-21 03:22:33.977055+00', '{"id":"row-1","action":"task.created"}'),
('9abbbce6-80ae-4f5f-bdc0-1937e8d4865a', '2026-12-21 03:22:33.977302+00', '{"action":"task.deleted","note":"a row with no id or time"}'),
('e221e473-d979-4cf8-bd20-08fb1976755f', '2026-12-21 03:22:33.985071+00', E'{"audit.action":"task.updated","audit.after":"{\\"n\\":2}","audit.before":"{\\"n\\":1}","audit.changes":"[{\\"after\\":2,\\"before\\":1,\\"path\\":\\"n\\"}]","audit.record.id":"row-2","audit.timestamp":"2026-12-15T13:00:00Z","service.name":"unknown_service:testbed.test"}');
