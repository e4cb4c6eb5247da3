name: activity
requires: [action]
outcome: success
flag_missing_before: true
common_fields: true
fields:
  - {to: record_id, from: id}
  - {to: "@timestamp", from: createdAt}
  - {to: tenant, from: tenantId}
  - {to: groups, from: metadata.projectId, keep: true}
  - {to: groups, from: metadata.teamId, keep: true}
  - {to: groups, from: entityId, when: {entityType: '(?i)^project$'}, keep: true}
  - {to: actor.id, from: userId}
  - {to: original_action, from: action}
  - {to: target.type, from: entityType}
  - {to: target.id, from: entityId}
  - {to: request_id, from: requestId}
  - {to: client.address, from: metadata.ip, keep: true}
  - {to: client.user_agent, from: metadata.userAgent, keep: true}
  - {to: before, from: oldData}
  - {to: after, from: newData}
  - {to: details, from: metadata}
