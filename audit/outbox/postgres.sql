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
