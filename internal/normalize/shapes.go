package normalize

import (
	"time"

	"github.com/auditcol/auditcol/internal/event"
)

// shape describes how one kind of source writes its events. Paths are separated by dots and
// match keys in any letter style, nested or flattened.
type shape struct {
	name string
	// requires are the paths that all of its events have. Of the shapes whose paths are
	// there, the one that explains most of the record is chosen.
	requires []string
	rows     []row
	// also are rows for fields that the source does not write, but that applications often add.
	also []row
	// outcome holds unless a field or the action says otherwise.
	outcome string
	// noID is what the source writes where it has no id.
	noID string
	// actorTypes gives the actor's type by how its name starts.
	actorTypes [][2]string
	// groupTypes are the types of target whose own id is a group.
	groupTypes []string
	// change names the key, the old value and the new value of a single change.
	change [3]string
	// incompleteWithoutBefore flags an update that has only its new state.
	incompleteWithoutBefore bool
}

// row moves the value at a path into a field. The first row that has a value for a field sets
// it. A value that is not used, or is of no use there, stays in details.
type row struct {
	// to is the field's stored name. With none, the value is dropped if it equals is.
	to, from, is string
	// keep leaves the value where it was as well.
	keep bool
	// unit is that of a time that is a number. With none, the number's size decides.
	unit time.Duration
	// otherwise is the outcome for a word that is not known.
	otherwise string
	// under is a path whose value goes in front, with a slash.
	under string
	// first takes the first value of a list.
	first bool
	// onFailure skips the row unless the outcome is a failure or an error.
	onFailure bool
	// soleUser skips the row if other rows named the actor, and user.id is not that actor's:
	// then "user" may well be the target.
	soleUser bool
}

// canonicalRows come before those of any shape.
var canonicalRows = func() []row {
	var rows []row
	for _, name := range append(event.Fields[:], event.Timestamp, event.Groups, event.Redactions, event.FlagList) {
		if name.Attribute != "" {
			rows = append(rows, row{to: name.Stored, from: name.Attribute, otherwise: event.Unknown})
		}
	}
	for _, name := range event.Payloads {
		rows = append(rows, row{to: name.Stored, from: name.Attribute})
	}
	return rows
}()

// conventionRows come last.
var conventionRows = []row{
	{to: "record_id", from: "log.record.uid"},
	{to: "event_name", from: "event.name"},
	{to: "actor.id", from: "user.id", soleUser: true},
	{to: "actor.id", from: "enduser.id", soleUser: true},
	{to: "actor.name", from: "user.name", soleUser: true},
	{to: "actor.name", from: "user.email", soleUser: true, keep: true},
	{to: "actor.name", from: "user.full_name", soleUser: true, keep: true},
	{to: "actor.type", from: "user.type", soleUser: true},
}

var applicationRows = []row{
	{to: "@timestamp", from: "timestamp"},
	{to: "@timestamp", from: "occurredAt"},
	{to: "@timestamp", from: "createdAt"},
	{to: "tenant", from: "tenantId"},
	{to: "actor.id", from: "userId"},
	{to: "actor.name", from: "username"},
	{to: "actor.id", from: "user", soleUser: true, keep: true},
	{to: "actor.name", from: "user", soleUser: true},
	{to: "outcome", from: "outcome"},
	{to: "outcome", from: "result"},
	{to: "outcome", from: "status"},
	{to: "outcome", from: "success"},
	{to: "reason", from: "failureReason"},
	{to: "target.type", from: "resourceType"},
	{to: "target.id", from: "resourceId"},
	{to: "target.name", from: "entityName"},
	{to: "target.name", from: "resourceName"},
	{to: "request_id", from: "requestId"},
	{to: "client.address", from: "ipAddress"},
	{to: "client.user_agent", from: "userAgent"},
	{to: "before", from: "oldData"},
	{to: "after", from: "newData"},
	{to: "details", from: "details"},
}

var shapes = []shape{
	{
		name:     "kubernetes",
		requires: []string{"auditID", "verb"},
		outcome:  event.Unknown,
		actorTypes: [][2]string{
			{"system:anonymous", anonymousActor},
			{"system:serviceaccount:", serviceActor},
			{"system:node:", serviceActor},
			{"system:kube-", serviceActor},
			{"system:apiserver", serviceActor},
		},
		rows: []row{
			{to: "record_id", from: "auditID"},
			{to: "@timestamp", from: "requestReceivedTimestamp"},
			{to: "@timestamp", from: "timestamp"},
			{to: "@timestamp", from: "stageTimestamp", keep: true},
			{to: "@timestamp", from: "metadata.creationTimestamp", keep: true},
			{to: "actor.id", from: "user.username", keep: true},
			{to: "actor.name", from: "user.username", keep: true},
			{to: "original_action", from: "verb"},
			// Without its subresource, opening a shell in a pod would read as creating one.
			{to: "target.type", from: "objectRef.subresource", under: "objectRef.resource", keep: true},
			{to: "target.type", from: "objectRef.resource", keep: true},
			{to: "target.id", from: "objectRef.name", under: "objectRef.namespace", keep: true},
			{to: "target.name", from: "objectRef.name", keep: true},
			{to: "outcome", from: "responseStatus.code", keep: true},
			{to: "reason", from: "responseStatus.message", onFailure: true, keep: true},
			{to: "reason", from: "responseStatus.reason", onFailure: true, keep: true},
			{to: "client.address", from: "sourceIPs", first: true, keep: true},
			{to: "client.user_agent", from: "userAgent"},
		},
	},
	{
		name:     "thingsboard",
		requires: []string{"actionType"},
		noID:     "13814000-1dd2-11b2-8080-808080808080",
		also:     applicationRows,
		rows: []row{
			{to: "record_id", from: "id"},
			{to: "record_id", from: "id.id"},
			{to: "@timestamp", from: "createdTime", unit: time.Millisecond},
			{to: "tenant", from: "tenantId"},
			{to: "tenant", from: "tenantId.id"},
			{from: "tenantId.entityType", is: "TENANT"},
			{to: "groups", from: "customerId"},
			{to: "groups", from: "customerId.id"},
			{from: "customerId.entityType", is: "CUSTOMER"},
			{to: "actor.id", from: "userId"},
			{to: "actor.id", from: "userId.id"},
			{from: "userId.entityType", is: "USER"},
			{to: "actor.name", from: "userName"},
			{to: "original_action", from: "actionType"},
			{to: "target.type", from: "entityId.entityType"},
			{to: "target.type", from: "entityType"},
			{to: "target.id", from: "entityId.id"},
			{to: "target.id", from: "entityId"},
			{to: "target.name", from: "entityName"},
			{to: "outcome", from: "actionStatus", otherwise: event.Unknown},
			{to: "reason", from: "actionFailureDetails"},
			{to: "client.address", from: "actionData.clientAddress", keep: true},
			{to: "after", from: "actionData.entity"},
			{to: "details", from: "actionData"},
		},
	},
	{
		name:     "operation",
		requires: []string{"operationType"},
		change:   [3]string{"details.key", "details.oldValue", "details.newValue"},
		also:     applicationRows,
		rows: []row{
			{to: "record_id", from: "id"},
			{to: "@timestamp", from: "occurredAt"},
			{to: "tenant", from: "tenantId"},
			{to: "actor.id", from: "userId"},
			{to: "actor.name", from: "username"},
			{to: "original_action", from: "operationType"},
			{to: "category", from: "operationCategory"},
			{to: "target.type", from: "resourceType"},
			{to: "target.id", from: "resourceId"},
			{to: "outcome", from: "status", otherwise: event.Unknown},
			{to: "reason", from: "failureReason"},
			{to: "client.address", from: "ipAddress"},
			{to: "client.user_agent", from: "userAgent"},
			{to: "details", from: "details"},
		},
	},
	{
		name:                    "activity",
		requires:                []string{"action"},
		outcome:                 event.Success,
		groupTypes:              []string{"project"},
		incompleteWithoutBefore: true,
		also:                    applicationRows,
		rows: []row{
			{to: "record_id", from: "id"},
			{to: "@timestamp", from: "createdAt"},
			{to: "tenant", from: "tenantId"},
			{to: "groups", from: "metadata.projectId", keep: true},
			{to: "groups", from: "metadata.teamId", keep: true},
			{to: "actor.id", from: "userId"},
			{to: "original_action", from: "action"},
			{to: "target.type", from: "entityType"},
			{to: "target.id", from: "entityId"},
			{to: "request_id", from: "requestId"},
			{to: "client.address", from: "metadata.ip", keep: true},
			{to: "client.user_agent", from: "metadata.userAgent", keep: true},
			{to: "before", from: "oldData"},
			{to: "after", from: "newData"},
			{to: "details", from: "metadata"},
		},
	},
	{
		name:     "after-state",
		requires: []string{"Action"},
		outcome:  event.Success,
		also:     applicationRows,
		rows: []row{
			{to: "record_id", from: "Id"},
			{to: "@timestamp", from: "Timestamp"},
			{to: "actor.id", from: "User", keep: true},
			{to: "actor.name", from: "User"},
			{to: "original_action", from: "Action"},
			{to: "target.type", from: "EntityType"},
			{to: "target.id", from: "EntityId"},
			{to: "target.name", from: "EntityName"},
			{to: "outcome", from: "Result"},
			{to: "outcome", from: "Status"},
			{to: "after", from: "State"},
		},
	},
}
