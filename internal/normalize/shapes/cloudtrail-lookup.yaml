# What `aws cloudtrail lookup-events` prints: a summary, with the record as text in CloudTrailEvent.
# Except for the target, its rows mirror those of cloudtrail.yaml. Change both together.
name: cloudtrail-lookup
requires: [eventName, eventTime, CloudTrailEvent.eventSource]
no_value: [HIDDEN_DUE_TO_SECURITY_REASONS]
outcome: success
keep_nested: true
fields:
  - {to: record_id, from: eventID}
  - {to: "@timestamp", from: eventTime}
  - {to: service, from: CloudTrailEvent.eventSource}
  - {to: actor.id, from: CloudTrailEvent.userIdentity.arn}
  - {to: actor.id, from: CloudTrailEvent.userIdentity.onBehalfOf.userId}
  - {to: actor.id, from: CloudTrailEvent.userIdentity.principalId}
  - {to: actor.name, from: CloudTrailEvent.userIdentity.userName}
  - {to: actor.name, from: CloudTrailEvent.additionalEventData.UserName, when: {CloudTrailEvent.eventSource: '^signin\.'}}
  - {to: actor.name, from: CloudTrailEvent.userIdentity.arn, pattern: ":assumed-role/AWSReservedSSO_[^/]+/(.+)"}
  - {to: actor.name, from: CloudTrailEvent.userIdentity.sessionContext.sessionIssuer.userName}
  - {to: actor.name, from: CloudTrailEvent.userIdentity.type, pattern: '^Root$', value: root}
  - {to: actor.name, from: CloudTrailEvent.userIdentity.invokedBy}
  - {to: actor.type, from: CloudTrailEvent.userIdentity.arn, pattern: ":assumed-role/AWSReservedSSO_", value: user}
  - {to: actor.type, from: CloudTrailEvent.userIdentity.type, pattern: '^(?:AssumedRole|Role|AWSAccount)$', value: service}
  - {to: actor.type, from: CloudTrailEvent.userIdentity.invokedBy, when: {CloudTrailEvent.userIdentity.type: '^(?:AWSService)?$'}, value: system}
  - {to: original_action, from: eventName}
  - {to: reads_as, from: eventName, pattern: '^(\D+)20\d\d[\d_v]+$'}
  - {to: reads_as, from: eventName, pattern: '^Get(?:(?:Session|Federation|Signin|Authorization|OpenId)Token|(?:Role|Cluster)?Credentials(?:ForIdentity)?)$', value: credentials.created}
  - {to: reads_as, from: CloudTrailEvent.serviceEventDetails.CredentialVerification, pattern: '^Failure$', value: login}
  # A role is listed after the key that was issued for it.
  - {to: target.id, from: CloudTrailEvent.requestParameters.roleArn, when: {CloudTrailEvent.eventSource: '^sts\.'}, type: Role}
  - {to: target.type, from: Resources.0.ResourceType, pattern: "[^:]+$"}
  - {to: target.id, from: Resources.0.ResourceName}
  - {to: outcome, from: CloudTrailEvent.errorCode, pattern: '^Server\.|Internal|Unavailable|^ServiceFailure', value: error}
  - {to: outcome, from: CloudTrailEvent.errorCode, value: failure}
  - {to: outcome, from: CloudTrailEvent.responseElements.ConsoleLogin}
  - {to: outcome, from: CloudTrailEvent.responseElements.SwitchRole}
  - {to: outcome, from: CloudTrailEvent.responseElements.ExitRole}
  - {to: outcome, from: CloudTrailEvent.responseElements.RenewRole}
  - {to: outcome, from: CloudTrailEvent.responseElements.CheckMfa}
  - {to: outcome, from: CloudTrailEvent.responseElements.GetSigninToken}
  - {to: outcome, from: CloudTrailEvent.responseElements.ExternalIdPDirectoryLogin}
  - {to: outcome, from: CloudTrailEvent.serviceEventDetails.CredentialChallenge}
  - {to: outcome, from: CloudTrailEvent.serviceEventDetails.CredentialVerification}
  - {to: outcome, from: CloudTrailEvent.serviceEventDetails.UserAuthentication}
  - {to: outcome, from: CloudTrailEvent.errorMessage, value: failure}
  - {to: outcome, from: CloudTrailEvent.eventSource, pattern: '^signin\.', value: unknown}
  - {to: reason, from: CloudTrailEvent.errorMessage}
  - {to: reason, from: CloudTrailEvent.errorCode, keep: true}
  - {to: request_id, from: CloudTrailEvent.requestID}
  - {to: client.address, from: CloudTrailEvent.sourceIPAddress}
  - {to: client.user_agent, from: CloudTrailEvent.userAgent}
