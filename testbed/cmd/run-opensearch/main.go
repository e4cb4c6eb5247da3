// Command run-opensearch runs a local OpenSearch and a collector with demo events, until Ctrl-C.
package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"

	"go.opentelemetry.io/collector/pdata/plog"

	"github.com/auditcol/auditcol/internal/demo"
	"github.com/auditcol/auditcol/internal/retry"
	"github.com/auditcol/auditcol/testbed/localcluster"
	"github.com/auditcol/auditcol/testbed/process"
)

const readyText = `
auditcol is running, and %[1]d demo events are in OpenSearch %[2]s.

See them:
  curl '%[3]s/_search?sort=@timestamp:desc&_source_excludes=search&filter_path=hits.hits._source&pretty'

Find the failed logins, however they were spelled:
  curl '%[3]s/_search?q=operation:LOGIN_FAILURE&_source=original_action,actor,reason&filter_path=hits.hits._source&pretty'

Send your own with ` + "`bin/auditcol send FILE`" + `, as OTLP to http://%[4]s/v1/logs, or over gRPC to %[5]s.
Ctrl-C stops both, and deletes what was stored.

`

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: run-opensearch PATH-OF-AUDITCOL")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	err := run(ctx, os.Args[1])
	interrupted := ctx.Err() != nil
	if stop(); err != nil && !interrupted {
		fmt.Fprintln(os.Stderr, "run-opensearch:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, binary string) (err error) {
	if err := checkAddresses(); err != nil {
		return err
	}
	cluster, err := localcluster.Start(ctx, localcluster.Options{Version: os.Getenv("OPENSEARCH_VERSION"), Port: 9200, Progress: os.Stdout})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, cluster.Stop()) }()
	// Never the user's own data folder: events that wait there are for another cluster.
	dataDir, err := os.MkdirTemp("", "auditcol-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dataDir)

	cmd := exec.Command(binary)
	cmd.Env = append(os.Environ(), "AUDITCOL_OPENSEARCH_URL="+cluster.URL, "AUDITCOL_DATA_DIR="+dataDir)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	collector, err := process.Start(cmd)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, collector.Stop()) }()
	if err := collector.AwaitOK(ctx, "http://"+setting("AUDITCOL_HEALTH")); err != nil {
		return err
	}

	otlpHTTP := setting("AUDITCOL_OTLP_HTTP")
	indexes := cluster.URL + "/" + setting("AUDITCOL_INDEX_PREFIX") + "-events-*"
	count, err := sendDemo(ctx, otlpHTTP, indexes)
	if err != nil {
		return err
	}
	fmt.Printf(readyText, count, cluster.Version, indexes, otlpHTTP, setting("AUDITCOL_OTLP_GRPC"))

	select {
	case <-ctx.Done():
		return nil
	case <-collector.Exited():
		return errors.New("the collector ended")
	case <-cluster.Exited():
		return errors.New("OpenSearch ended")
	}
}

var defaults = map[string]string{
	"AUDITCOL_OTLP_GRPC": "localhost:4317", "AUDITCOL_OTLP_HTTP": "localhost:4318",
	"AUDITCOL_METRICS": "localhost:8888", "AUDITCOL_HEALTH": "localhost:13133", "AUDITCOL_INDEX_PREFIX": "audit",
}

func setting(name string) string { return cmp.Or(os.Getenv(name), defaults[name]) }

// checkAddresses comes first, or the demo events would go to whatever else listens there.
func checkAddresses() error {
	for _, name := range []string{"AUDITCOL_OTLP_GRPC", "AUDITCOL_OTLP_HTTP", "AUDITCOL_METRICS", "AUDITCOL_HEALTH"} {
		listener, err := net.Listen("tcp", setting(name))
		if err == nil {
			err = listener.Close()
		}
		if err != nil {
			return fmt.Errorf("%w; stop what uses it, or set %s to another address", err, name)
		}
	}
	return nil
}

// sendDemo sends the demo events, and waits until a search finds them.
func sendDemo(ctx context.Context, otlpHTTP, indexes string) (int, error) {
	logs, err := demo.Logs(time.Now())
	if err != nil {
		return 0, err
	}
	body, err := (&plog.JSONMarshaler{}).MarshalLogs(logs)
	if err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if _, err := post(ctx, "http://"+otlpHTTP+"/v1/logs", body); err != nil {
		return 0, fmt.Errorf("sending the demo events: %w", err)
	}
	want := fmt.Sprintf(`{"count":%d}`, logs.LogRecordCount())
	for retry.Sleep(ctx, 200*time.Millisecond) {
		if got, _ := post(ctx, indexes+"/_count?filter_path=count&q=service:demo", nil); got == want {
			return logs.LogRecordCount(), nil
		}
	}
	return 0, errors.New("the demo events did not reach OpenSearch; the collector's log above says why")
}

func post(ctx context.Context, url string, body []byte) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return "", err
	}
	request.Header.Set("Content-Type", "application/json")
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	if err == nil && reply.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", reply.Status, text)
	}
	return string(text), err
}
