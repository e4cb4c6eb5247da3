package audit

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.opentelemetry.io/otel/exporters/otlp/otlplog/otlploggrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlplog/otlploghttp"
	sdklog "go.opentelemetry.io/otel/sdk/log"
	"go.opentelemetry.io/otel/sdk/resource"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
)

// Config is a client's settings. The zero value follows the OTEL_* variables, and with none of
// them sends to a collector on this machine.
type Config struct {
	// Endpoint is the collector's URL, such as https://audit.example.com:4318. It is by default
	// OTEL_EXPORTER_OTLP_LOGS_ENDPOINT or OTEL_EXPORTER_OTLP_ENDPOINT.
	Endpoint string
	// Key is an API key with the role ingest. It replaces the headers of OTEL_EXPORTER_OTLP_HEADERS.
	Key string
	// Resource is by default what OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES say.
	Resource *resource.Resource
	// Exporter, if set, takes the place of the OTLP exporter. The client shuts it down.
	Exporter sdklog.Exporter

	// QueueSize bounds the events that wait in the background: OTEL_BLRP_MAX_QUEUE_SIZE, or 65,536.
	QueueSize int
	// QueueBytes bounds their memory: 64 MiB by default.
	QueueBytes int
	// OnError is told what goes wrong in the background, by one goroutine. If events were lost, the
	// error is a [*Loss]. By default it is logged through [slog.Default].
	OnError func(error)

	// Disabled makes a client that does nothing, as OTEL_SDK_DISABLED=true and OTEL_LOGS_EXPORTER=none do.
	Disabled bool
}

// settings are a Config with its defaults filled in.
type settings struct {
	Config
	batchSize int
	delay     time.Duration
}

func (c Config) settle() (s settings, err error) {
	number := func(name string, usual int) int {
		value, fault := strconv.Atoi(cmp.Or(strings.TrimSpace(os.Getenv(name)), strconv.Itoa(usual)))
		if fault != nil || value < 1 {
			err = errors.Join(err, fmt.Errorf("audit: %s must be a whole number above 0", name))
		}
		return value
	}
	s = settings{Config: c, batchSize: number("OTEL_BLRP_MAX_EXPORT_BATCH_SIZE", 512), delay: time.Duration(number("OTEL_BLRP_SCHEDULE_DELAY", 200)) * time.Millisecond}
	s.QueueSize, s.QueueBytes = cmp.Or(c.QueueSize, number("OTEL_BLRP_MAX_QUEUE_SIZE", 1<<16)), cmp.Or(c.QueueBytes, 64<<20)
	if c.QueueSize < 0 || c.QueueBytes < 0 {
		return s, errors.New("audit: QueueSize and QueueBytes may not be negative")
	}
	s.batchSize = min(s.batchSize, (s.QueueSize+1)/2) // A batch must start before the queue is full.
	if s.Resource == nil {                            // The default is that of its first use, which may be before the program set the variables.
		s.Resource, _ = resource.Merge(resource.Default(), resource.Environment()) // Only two schemas can conflict.
	}
	if s.OnError == nil {
		s.OnError = func(err error) { slog.Error(err.Error()) }
	}
	return s, err
}

// switchedOffBy returns the variable that does, if any.
func switchedOffBy() string {
	for name, off := range map[string]string{"OTEL_SDK_DISABLED": "true", "OTEL_LOGS_EXPORTER": "none"} {
		if strings.EqualFold(strings.TrimSpace(os.Getenv(name)), off) {
			return name
		}
	}
	return ""
}

func otlpVariable(name string) string {
	return cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_LOGS_"+name), os.Getenv("OTEL_EXPORTER_OTLP_"+name))
}

// newExporter leaves to the exporter the few seconds of retries in which it follows the collector's
// Retry-After. It gives up on a refused connection at once, so the client does the rest.
func (c Config) newExporter(ctx context.Context) (sdklog.Exporter, error) {
	if c.Exporter != nil {
		return c.Exporter, nil
	}
	protocol := cmp.Or(otlpVariable("PROTOCOL"), "http/protobuf")
	usual, known := map[string]string{"http/protobuf": "http://localhost:4318", "http/json": "http://localhost:4318", "grpc": "http://localhost:4317"}[protocol]
	if !known {
		return nil, errors.New("audit: OTEL_EXPORTER_OTLP_PROTOCOL must be http/protobuf or grpc")
	}
	// An exporter would quote a password in its errors, and would quietly use localhost for what it cannot read.
	to, err := url.Parse(cmp.Or(c.Endpoint, otlpVariable("ENDPOINT"), usual))
	if err != nil || to.Host == "" || to.User != nil || (to.Scheme != "http" && to.Scheme != "https") {
		return nil, errors.New("audit: the endpoint must be a URL such as " + usual + ", with no user or password")
	}
	isOurs := c.Endpoint != "" || otlpVariable("ENDPOINT") == ""
	headers := map[string]string{"Authorization": "Bearer " + strings.TrimSpace(c.Key)}
	// The variables' headers may be the credentials of the variables' endpoint.
	ownHeaders := c.Key != "" || (c.Endpoint != "" && otlpVariable("ENDPOINT") != "")
	if c.Key == "" {
		clear(headers)
	}
	if !ownHeaders && !readableHeaders(otlpVariable("HEADERS")) {
		return nil, errors.New("audit: OTEL_EXPORTER_OTLP_HEADERS must be NAME=VALUE pairs between commas, such as Authorization=Bearer%20KEY")
	}
	secure, err := tlsFromVariables()
	if err != nil {
		return nil, err
	}
	retries := otlploghttp.RetryConfig{Enabled: true, InitialInterval: firstPause, MaxInterval: longestPause, MaxElapsedTime: longestPause}

	if protocol == "grpc" {
		reconnect := grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: firstPause, Multiplier: 2, Jitter: 0.2, MaxDelay: longestPause}, MinConnectTimeout: longestPause}
		options := []otlploggrpc.Option{
			otlploggrpc.WithRetry(otlploggrpc.RetryConfig(retries)),
			otlploggrpc.WithDialOption(grpc.WithConnectParams(reconnect), grpc.WithUnaryInterceptor(checkedCall)),
		}
		if isOurs {
			options = append(options, otlploggrpc.WithEndpointURL(to.String()))
		}
		if ownHeaders {
			options = append(options, otlploggrpc.WithHeaders(headers))
		}
		return otlploggrpc.New(ctx, options...)
	}
	client, err := newHTTPClient(secure)
	if err != nil {
		return nil, err
	}
	options := []otlploghttp.Option{otlploghttp.WithRetry(retries), otlploghttp.WithHTTPClient(client)}
	if to.Path = strings.TrimSuffix(strings.TrimSuffix(to.Path, "/"), "/v1/logs") + "/v1/logs"; isOurs {
		options = append(options, otlploghttp.WithEndpointURL(to.String()))
	}
	if ownHeaders {
		options = append(options, otlploghttp.WithHeaders(headers))
	}
	return otlploghttp.New(ctx, options...)
}

var headerPair = regexp.MustCompile(`^\s*[\w!#$%&'*+.^|~-]+\s*=([^%]|%[[:xdigit:]]{2})*$`)

// readableHeaders is asked first, since an exporter logs a list that it cannot read, with the key in it.
func readableHeaders(list string) bool {
	return list == "" || !slices.ContainsFunc(strings.Split(list, ","), func(pair string) bool { return !headerPair.MatchString(pair) })
}

// newHTTPClient applies the variables that an exporter applies only to a client of its own.
func newHTTPClient(secure *tls.Config) (*http.Client, error) {
	milliseconds, err := strconv.Atoi(cmp.Or(strings.TrimSpace(otlpVariable("TIMEOUT")), "10000"))
	if err != nil || milliseconds < 0 {
		return nil, errors.New("audit: OTEL_EXPORTER_OTLP_TIMEOUT must be a whole number of milliseconds")
	}
	return &http.Client{Timeout: time.Duration(milliseconds) * time.Millisecond, Transport: checkedTransport{&http.Transport{
		Proxy: http.ProxyFromEnvironment, DialContext: (&net.Dialer{Timeout: usualWait}).DialContext, IdleConnTimeout: usualWait,
		TLSClientConfig: secure, TLSHandshakeTimeout: usualWait, ForceAttemptHTTP2: true,
	}}}, nil
}

func tlsFromVariables() (*tls.Config, error) {
	config := &tls.Config{}
	if file := otlpVariable("CERTIFICATE"); file != "" {
		text, err := os.ReadFile(file)
		if config.RootCAs = x509.NewCertPool(); err != nil || !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, errors.New("audit: OTEL_EXPORTER_OTLP_CERTIFICATE must name a readable file of PEM certificates")
		}
	}
	if file, key := otlpVariable("CLIENT_CERTIFICATE"), otlpVariable("CLIENT_KEY"); file != "" && key != "" {
		pair, err := tls.LoadX509KeyPair(file, key)
		if err != nil { // It is not quoted, since a variable may hold the key in the place of its file's name.
			return nil, errors.New("audit: OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE and OTEL_EXPORTER_OTLP_CLIENT_KEY must name the readable PEM files of one pair")
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
