display_name: Audit Processor
type: audit

status:
  class: processor
  stability:
    beta: [logs]

tests:
  # That test wants the very same context, and the processor passes on one derived from it.
  skip_context_propagation: true
