package opensearch

import (
	"errors"
	"net/url"
	"strings"
)

// Node is the address of one node, or of a proxy in front of the cluster.
type Node struct {
	// address has no credentials, so it can be logged.
	address *url.URL
	user    *url.Userinfo
}

// ParseNode reads an address. The user name and password are used unless it has its own.
// An error never quotes the address, which may hold a password.
func ParseNode(address, username, password string) (Node, error) {
	parsed, err := url.Parse(strings.TrimSpace(address))
	switch {
	case err != nil || (parsed.Scheme != "http" && parsed.Scheme != "https") || parsed.Hostname() == "":
		return Node{}, errors.New("must be a URL such as https://host:9200, with special characters of a password percent-encoded")
	case parsed.RawQuery != "" || parsed.Fragment != "" || strings.Contains(parsed.Path, "@"):
		return Node{}, errors.New(`must have no "?" or "#", and no "@" in its path; percent-encode special characters of a password`)
	}
	node := Node{address: parsed, user: parsed.User}
	if node.user == nil && username != "" {
		node.user = url.UserPassword(username, password)
	}
	parsed.User, parsed.Path, parsed.RawPath = nil, strings.TrimRight(parsed.Path, "/"), ""
	return node, nil
}

func (n Node) String() string { return n.address.String() }
