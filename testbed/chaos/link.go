package main

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
)

// rule decides what becomes of a request.
type rule func(*exchange)

// link is a set of proxies that fail together. With no rule, they change nothing but compression,
// which they turn off so as to read the replies.
type link struct {
	rule atomic.Pointer[rule]
	// blocked counts the replies that tell of a read-only block.
	blocked atomic.Int64
	servers []*httptest.Server
}

// proxy starts a proxy in front of a server, and returns its URL.
func (l *link) proxy(client *http.Client, upstream string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		x := &exchange{link: l, client: client, upstream: upstream, writer: w, request: request, body: body}
		switch r := l.rule.Load(); {
		case err != nil:
			x.cut()
		case r != nil:
			(*r)(x)
		default:
			x.pass()
		}
	}))
	l.servers = append(l.servers, server)
	return server.URL
}

// impose applies a rule to the requests that arrive until lift is called.
func (l *link) impose(r rule) (lift func()) {
	l.rule.Store(&r)
	return func() { l.rule.CompareAndSwap(&r, nil) }
}

func (l *link) close() {
	for _, server := range l.servers {
		server.CloseClientConnections()
		server.Close()
	}
}

// exchange is one request on its way through a proxy.
type exchange struct {
	link     *link
	client   *http.Client
	upstream string
	writer   http.ResponseWriter
	request  *http.Request
	body     []byte
}

func (x *exchange) isWrite() bool { return strings.HasSuffix(x.request.URL.Path, "/_bulk") }

// forward hands the request to the server. It may be called after the client has gone.
func (x *exchange) forward(ctx context.Context) (reply, error) {
	request, err := http.NewRequestWithContext(ctx, x.request.Method, x.upstream+x.request.RequestURI, bytes.NewReader(x.body))
	if err != nil {
		return reply{}, err
	}
	request.Header = x.request.Header.Clone()
	request.Header.Del("Accept-Encoding")
	answer, err := roundTrip(x.client, request)
	if bytes.Contains(answer.body, []byte("cluster_block_exception")) && bytes.Contains(answer.body, []byte("read-only")) {
		x.link.blocked.Add(1)
	}
	return answer, err
}

// answer sends a reply, with only that many bytes of its body.
func (x *exchange) answer(r reply, length int) {
	maps.Copy(x.writer.Header(), r.header)
	if len(r.body) > 0 {
		x.writer.Header().Set("Content-Length", strconv.Itoa(len(r.body)))
	}
	x.writer.WriteHeader(r.status)
	_, _ = x.writer.Write(r.body[:length]) // The client may have gone.
	_ = http.NewResponseController(x.writer).Flush()
}

// pass makes up no status: if the server does not answer, neither does the proxy.
func (x *exchange) pass() {
	r, err := x.forward(x.request.Context())
	if err != nil {
		x.cut()
	}
	x.answer(r, len(r.body))
}

// cut closes the client's connection. It does not return.
func (*exchange) cut() { panic(http.ErrAbortHandler) }
