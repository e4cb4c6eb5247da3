display_name: Audit Receiver
type: audit

status:
  class: receiver
  stability:
    beta: [logs]

tests:
  config:
    protocols:
      grpc:
        endpoint: localhost:0
      http:
        endpoint: localhost:0
