name: kubernetes
requires: [auditID, verb]
outcome: unknown
keep_nested: true
fields:
  - {to: record_id, from: auditID}
  - {to: "@timestamp", from: requestReceivedTimestamp}
  - {to: "@timestamp", from: timestamp}
  - {to: "@timestamp", from: stageTimestamp, keep: true}
  - {to: "@timestamp", from: metadata.creationTimestamp}
  - {to: actor.id, from: user.username}
  - {to: actor.name, from: user.username}
  - {to: actor.type, from: user.username, pattern: "^system:anonymous$", value: anonymous}
  - {to: actor.type, from: user.username, pattern: "^system:(?:node:|kube-|apiserver|serviceaccount:kube-system:)", value: system}
  - {to: actor.type, from: user.username, pattern: "^system:serviceaccount:", value: service}
  - {to: original_action, from: verb}
  # Over a WebSocket, a shell in a pod is opened with "get".
  - {to: reads_as, from: verb, pattern: '^get$', when: {objectRef.subresource: '^(?:exec|attach|portforward)$'}, value: create}
  # Without its subresource, opening a shell in a pod would read as creating one.
  - {to: target.type, from: objectRef.subresource, under: objectRef.resource}
  - {to: target.type, from: objectRef.resource}
  - {to: target.id, from: objectRef.name, under: objectRef.namespace}
  - {to: target.name, from: objectRef.name}
  - {to: outcome, from: responseStatus.code}
  - {to: reason, from: responseStatus.message, on_failure: true}
  - {to: reason, from: responseStatus.reason, on_failure: true}
  - {to: client.address, from: sourceIPs.0}
  - {to: client.user_agent, from: userAgent}
