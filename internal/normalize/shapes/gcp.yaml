name: gcp
requires: [protoPayload.methodName]
outcome: success
keep_nested: true
fields:
  - {to: record_id, from: insertId}
  - {to: "@timestamp", from: timestamp}
  - {to: service, from: protoPayload.serviceName}
  - {to: severity, from: severity}
  - {to: actor.id, from: protoPayload.authenticationInfo.principalEmail}
  - {to: actor.id, from: protoPayload.authenticationInfo.principalSubject}
  - {to: actor.name, from: protoPayload.authenticationInfo.principalEmail}
  - {to: actor.type, from: protoPayload.authenticationInfo.principalEmail, pattern: '\.gserviceaccount\.com$', value: service}
  - {to: actor.type, from: protoPayload.authenticationInfo.principalEmail, pattern: '^system@google\.com$|^system:', value: system}
  - {to: original_action, from: protoPayload.methodName}
  # Workspace tells a failed login by its name alone, and a challenge is only a step of one.
  - {to: reads_as, from: protoPayload.methodName, pattern: 'LoginService\.login(?:Challenge|Verification)$', value: challenge}
  - {to: reads_as, from: protoPayload.methodName, pattern: 'LoginService\.suspicious.*Login', value: login blocked}
  - {to: reads_as, from: protoPayload.methodName, pattern: '^jobservice\.jobcompleted$', value: job.executed}
  # In "v1.compute.instances.insert", the collection is the noun.
  - {to: reads_as, from: protoPayload.methodName, pattern: '[^.]+\.[a-z][^.]*$'}
  - {to: target.type, from: protoPayload.resourceName, pattern: "/objects/", value: object}
  - {to: target.type, from: protoPayload.resourceName, pattern: "([^/]+)/[^/]+$", singular: true}
  - {to: target.type, from: resource.type}
  - {to: target.id, from: protoPayload.resourceName}
  - {to: target.name, from: protoPayload.resourceName, pattern: "[^/]+$"}
  # The codes of google.rpc.Code.
  - {to: outcome, from: protoPayload.status.code, pattern: '^(?:2|4|12|13|14|15)$', value: error}
  - {to: outcome, from: protoPayload.status.code, pattern: "^[1-9]", value: failure}
  - {to: outcome, from: operation.first, pattern: '^true$', when: {operation.last: '^(?:false)?$'}, value: unknown}
  - {to: reason, from: protoPayload.status.message, on_failure: true}
  - {to: request_id, from: operation.id}
  - {to: client.address, from: protoPayload.requestMetadata.callerIp}
  - {to: client.user_agent, from: protoPayload.requestMetadata.callerSuppliedUserAgent}
