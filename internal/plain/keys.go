package plain

import (
	"strings"

	"github.com/auditcol/auditcol/internal/words"
)

// The keys that tell a list's wrapper from an event that holds a list, such as an order with items.
var (
	listKeys = words.NewSet(`data items records events value entries logs results content rows auditlogs auditevents`)

	pagingKeys = words.NewSet(`total count limit offset page pages size pagesize perpage totalpages totalelements totalcount
		hasmore hasnext next previous cursor nextcursor nextlink nexttoken nextpagetoken links meta metadata pagination
		kind apiversion success ok status code odatacontext odatanextlink`)

	actionKeys = words.NewSet(`action actiontype operationtype operation operationname auditaction eventname eventtype
		eventaction event verb audit protopayload`)
)

// keyKind is what a key says of the object that has it.
type keyKind uint8

const (
	otherKey keyKind = iota
	listKey
	pagingKey
	actionKey
)

func kindOf(key string) keyKind {
	switch name := strings.Join(words.Split(key), ""); {
	case listKeys[name]:
		return listKey
	case pagingKeys[name]:
		return pagingKey
	case actionKeys[name]:
		return actionKey
	}
	return otherKey
}
