name: after-state
requires: [Action]
outcome: success
common_fields: true
fields:
  - {to: record_id, from: Id}
  - {to: "@timestamp", from: Timestamp}
  - {to: actor.id, from: User, sole_user: true, keep: true}
  - {to: actor.name, from: User, sole_user: true}
  - {to: original_action, from: Action}
  - {to: target.type, from: EntityType}
  - {to: target.id, from: EntityId}
  - {to: target.name, from: EntityName}
  - {to: outcome, from: Result}
  - {to: outcome, from: Status}
  - {to: after, from: State}
