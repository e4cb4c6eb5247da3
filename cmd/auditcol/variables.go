package main

import (
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/auditcol/auditcol/internal/datadir"
)

// variable is an environment variable that sets the built-in config. Empty is the same as unset.
type variable struct {
	name, fallback, meaning     string
	isAddress, isFile, isSwitch bool
}

func variables() []variable {
	return []variable{
		{name: "AUDITCOL_OPENSEARCH_URL", meaning: "node addresses, separated by commas; with none, events are stored in SQLite"},
		{name: "AUDITCOL_OPENSEARCH_USERNAME", meaning: "user name for basic authentication"},
		{name: "AUDITCOL_OPENSEARCH_PASSWORD", meaning: "password for basic authentication"},
		{name: "AUDITCOL_OPENSEARCH_CA_FILE", meaning: "PEM file of the authority that signed the cluster's certificate", isFile: true},
		{name: "AUDITCOL_INDEX_PREFIX", fallback: "audit", meaning: "start of the name of every index, template and policy"},
		{name: "AUDITCOL_RETENTION", fallback: "production", meaning: "development, production, compliance, forever, or days such as 90d"},
		{name: "AUDITCOL_DATA_DIR", fallback: datadir.Default(), meaning: "folder of the queue and the SQLite store"},
		{name: "AUDITCOL_HASH_KEY", meaning: "key of the stripping action \"hash\""},
		{name: "AUDITCOL_OTLP_GRPC", fallback: "localhost:4317", meaning: "address for OTLP over gRPC", isAddress: true},
		{name: "AUDITCOL_OTLP_HTTP", fallback: "localhost:4318", meaning: "address for OTLP over HTTP", isAddress: true},
		{name: "AUDITCOL_API", fallback: "localhost:8080", meaning: "address of the query API", isAddress: true},
		{name: "AUDITCOL_KEYS_FILE", meaning: "file of API keys; with none, anyone on loopback may send and read"},
		{name: "AUDITCOL_ALLOW_OPEN_NETWORK", fallback: "false", meaning: "true to listen beyond loopback with no keys file", isSwitch: true},
		{name: "AUDITCOL_METRICS", fallback: "localhost:8888", meaning: "address of the Prometheus metrics", isAddress: true},
		{name: "AUDITCOL_HEALTH", fallback: "localhost:13133", meaning: "address of the health check", isAddress: true},
	}
}

// lookUp returns the value of a variable, or with "NAME.host" and "NAME.port" part of an address.
func lookUp(reference string) (any, error) {
	name, part, _ := strings.Cut(reference, ".")
	for _, v := range variables() {
		if v.name != name {
			continue
		}
		value := os.Getenv(name)
		if value == "" {
			value = v.fallback
		}
		if v.isFile && value != "" {
			if _, err := os.Stat(value); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
		}
		if v.isSwitch {
			on, err := strconv.ParseBool(value)
			if err != nil {
				return nil, fmt.Errorf("%s must be true or false", name)
			}
			return on, nil
		}
		if !v.isAddress {
			return value, nil
		}
		host, portText, err := net.SplitHostPort(value)
		port, portErr := strconv.ParseUint(portText, 10, 16)
		switch {
		case err != nil || portErr != nil:
			return nil, fmt.Errorf("%s must be a host and a port, such as %s", name, v.fallback)
		case part == "host":
			return host, nil
		case part == "port":
			return int(port), nil
		}
		return value, nil
	}
	return nil, fmt.Errorf("the built-in config has no variable %q", name)
}

func describeVariables() string {
	var text strings.Builder
	for _, v := range variables() {
		fmt.Fprintf(&text, "  %-29s %s", v.name, v.meaning)
		if v.fallback != "" {
			fmt.Fprintf(&text, " (default %s)", v.fallback)
		}
		text.WriteString("\n")
	}
	return text.String()
}
