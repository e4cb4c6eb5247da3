// Package localcluster runs one real OpenSearch node on the loopback address, for tests and demos.
// Its data is deleted when it stops.
package localcluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/auditcol/auditcol/testbed/process"
)

// ErrNoRuntime says that this machine has no way to run OpenSearch.
var ErrNoRuntime = errors.New("OpenSearch needs a running Docker engine, or Maven and Java 17 or newer")

// release is a version of OpenSearch that can be run.
type release struct {
	version string
	java    int
	sha256  string
}

// releases has the newest first.
var releases = []release{
	{"3.5.0", 21, "b676ad392c95a94d8d2bd8785b8b922c7811536daf6a9ec0c7277a34bd8a17a9"},
	{"2.19.1", 17, "af7152d8b7f6f1cee09d47276b32b70479fe6dd8cdbb61213f84eb7f8098b261"},
}

const (
	heap = "-Xms1g -Xmx1g"
	// startLimit leaves time for Docker to pull the image.
	startLimit   = 10 * time.Minute
	logTailBytes = 4000
)

// nodeSettings let a node run alone, and on a disk that is nearly full.
var nodeSettings = []string{"discovery.type=single-node", "cluster.routing.allocation.disk.threshold_enabled=false"}

// Options choose the node.
type Options struct {
	// Version is the release to run. With none, it is the newest that this machine can run.
	Version string
	// Port is used if it is free.
	Port int
	// Progress is told of the slow steps.
	Progress io.Writer
}

// Cluster is a running node.
type Cluster struct {
	URL     string
	Version string

	dir     string
	process *process.Process
}

// Start starts a node, in Docker if an engine runs, and returns once it takes requests.
func Start(ctx context.Context, options Options) (*Cluster, error) {
	port, err := process.FreePort(options.Port)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "auditcol-opensearch-")
	if err != nil {
		return nil, err
	}
	c := &Cluster{URL: fmt.Sprintf("http://127.0.0.1:%d", port), dir: dir}
	if err := c.start(ctx, options, port); err != nil {
		return nil, errors.Join(err, c.Stop())
	}
	return c, nil
}

func (c *Cluster) start(ctx context.Context, options Options, port int) error {
	var wanted []release
	for _, r := range releases {
		if options.Version == "" || options.Version == r.version {
			wanted = append(wanted, r)
		}
	}
	if len(wanted) == 0 {
		return fmt.Errorf("OpenSearch %s is not one of the releases that can be run here: %s and %s",
			options.Version, releases[0].version, releases[1].version)
	}

	var cmd *exec.Cmd
	var err error
	if hasDocker(ctx) {
		c.Version, cmd = wanted[0].version, dockerCommand(wanted[0], port)
	} else if cmd, err = c.javaCommand(ctx, wanted, port, options.Progress); err != nil {
		return err
	}

	log, err := os.Create(filepath.Join(c.dir, "output.log"))
	if err != nil {
		return err
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	fmt.Fprintf(options.Progress, "Starting OpenSearch %s at %s\n", c.Version, c.URL)
	if c.process, err = process.Start(cmd); err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, startLimit)
	defer cancel()
	if err = c.process.AwaitOK(limited, c.URL+"/_cluster/health?wait_for_status=yellow&timeout=1s"); err != nil && ctx.Err() == nil {
		output, _ := os.ReadFile(log.Name())
		return fmt.Errorf("%w\n%s", err, output[max(0, len(output)-logTailBytes):])
	}
	return err
}

// Exited is closed when the node has ended.
func (c *Cluster) Exited() <-chan struct{} { return c.process.Exited() }

// Stop stops the node and deletes its data.
func (c *Cluster) Stop() error {
	if c.process != nil {
		_ = c.process.Stop() // A JVM reports the signal that stopped it as an error.
	}
	return os.RemoveAll(c.dir)
}
