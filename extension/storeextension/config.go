package storeextension

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"go.opentelemetry.io/collector/config/confighttp"
	"go.opentelemetry.io/collector/config/configopaque"

	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store/opensearch"
)

// Config is the extension's configuration.
type Config struct {
	OpenSearch OpenSearchConfig `mapstructure:"opensearch"`
	// SQLite is used if OpenSearch has no endpoints.
	SQLite    SQLiteConfig    `mapstructure:"sqlite"`
	Retention RetentionConfig `mapstructure:"retention"`

	_ struct{}
}

// SQLiteConfig says where the embedded store is.
type SQLiteConfig struct {
	// Directory holds the database. It must outlast the process.
	Directory string `mapstructure:"directory"`

	_ struct{}
}

// Validate refuses a config that names no store, or only half of one.
func (c *Config) Validate() error {
	switch nodes, err := c.OpenSearch.nodes(); {
	case err != nil:
		return fmt.Errorf("opensearch: %w", err)
	case len(nodes) > 0:
	case c.OpenSearch.Username != "":
		return errors.New("opensearch::username is set, but endpoints is empty; set it, or AUDITCOL_OPENSEARCH_URL, to a node's address")
	case c.SQLite.Directory == "":
		return errors.New("sqlite::directory is empty; set it, or AUDITCOL_DATA_DIR, to a folder that outlasts the process")
	}
	return nil
}

// OpenSearchConfig says where the cluster is.
type OpenSearchConfig struct {
	Endpoints Addresses `mapstructure:"endpoints"`
	// Username and Password are sent to each address that has no credentials of its own.
	Username string              `mapstructure:"username"`
	Password configopaque.String `mapstructure:"password"`
	// IndexPrefix starts the name of every index, template and policy.
	IndexPrefix string `mapstructure:"index_prefix"`
	// HTTP is the collector's usual client settings: tls, timeout, headers, auth and so on.
	HTTP confighttp.ClientConfig `mapstructure:"http"`

	_ struct{}
}

// Addresses are those of nodes: a list, or text in which commas separate them.
type Addresses []configopaque.String

// UnmarshalText lets one environment variable give the addresses.
func (a *Addresses) UnmarshalText(text []byte) error {
	*a = Addresses{configopaque.String(text)}
	return nil
}

// RetentionConfig says how long events are kept.
type RetentionConfig struct {
	// Class is the class of new events.
	Class string `mapstructure:"class"`
	// Interval is the time between two checks of the indexes.
	Interval time.Duration `mapstructure:"interval"`
	// UseISM leaves deletion to the cluster, if it has the ISM plugin.
	UseISM bool `mapstructure:"use_ism"`

	_ struct{}
}

// Validate names the key at fault, and never quotes a value.
func (c *OpenSearchConfig) Validate() error {
	if err := opensearch.CheckPrefix(c.IndexPrefix); err != nil {
		return fmt.Errorf("index_prefix (AUDITCOL_INDEX_PREFIX) %w", err)
	}
	switch {
	case c.Password != "" && c.Username == "":
		return errors.New("password is set, but username is not")
	case c.HTTP.Endpoint != "":
		return errors.New("http::endpoint is not used; list the addresses in endpoints")
	case c.HTTP.Timeout <= 0:
		return errors.New("http::timeout must be above 0, or one request that hangs would stop delivery")
	}
	return nil
}

func (c *OpenSearchConfig) nodes() ([]opensearch.Node, error) {
	var nodes []opensearch.Node
	for _, list := range c.Endpoints {
		for address := range strings.SplitSeq(string(list), ",") {
			if strings.TrimSpace(address) == "" {
				continue
			}
			node, err := opensearch.ParseNode(address, c.Username, string(c.Password))
			if err != nil {
				return nil, fmt.Errorf("address %d of endpoints (AUDITCOL_OPENSEARCH_URL) %w", len(nodes)+1, err)
			}
			nodes = append(nodes, node)
		}
	}
	return nodes, nil
}

// Validate names the key at fault.
func (c *RetentionConfig) Validate() error {
	if _, err := retention.ParseClass(c.Class); err != nil {
		return fmt.Errorf("class (AUDITCOL_RETENTION) %w", err)
	}
	if c.Interval < time.Second {
		return errors.New("interval must be 1s or more")
	}
	return nil
}
