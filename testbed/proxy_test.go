package testbed

import (
	"bytes"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// exchange is one request on its way through a proxy.
type exchange struct {
	http.ResponseWriter
	request *http.Request
	body    []byte
}

func (x *exchange) isBulk() bool { return strings.HasSuffix(x.request.URL.Path, "/_bulk") }

// forward sends the request to the real cluster with the given body, and returns its reply.
func (x *exchange) forward(body []byte) (int, []byte) {
	request, err := http.NewRequestWithContext(x.request.Context(), x.request.Method, clusterURL+x.request.URL.RequestURI(), bytes.NewReader(body))
	if err != nil {
		return http.StatusBadGateway, nil
	}
	request.Header.Set("Content-Type", "application/json")
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return http.StatusBadGateway, nil
	}
	defer reply.Body.Close()
	text, _ := io.ReadAll(reply.Body)
	return reply.StatusCode, text
}

func (x *exchange) answer(code int, body []byte) {
	x.WriteHeader(code)
	_, _ = x.Write(body)
}

func (x *exchange) pass() { x.answer(x.forward(x.body)) }

// proxy stands in front of the real cluster and makes faults. It refuses connections until listen.
type proxy struct {
	t       *testing.T
	address string
	handle  atomic.Pointer[func(*exchange)]
	server  *httptest.Server
}

func newProxy(t *testing.T) *proxy {
	t.Helper()
	p := &proxy{t: t, address: freeAddress(t)}
	p.set((*exchange).pass)
	p.server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, err := io.ReadAll(r.Body); err == nil {
			(*p.handle.Load())(&exchange{ResponseWriter: w, request: r, body: body})
		}
	}))
	require.NoError(t, p.server.Listener.Close())
	t.Cleanup(p.close)
	return p
}

func (p *proxy) url() string { return "http://" + p.address }

func (p *proxy) set(handle func(*exchange)) *proxy {
	p.handle.Store(&handle)
	return p
}

// onBulk makes a fault in writes only.
func (p *proxy) onBulk(handle func(*exchange)) *proxy {
	return p.set(func(x *exchange) {
		if x.isBulk() {
			handle(x)
		} else {
			x.pass()
		}
	})
}

// listen takes connections, with TLS if the server has a config for it.
func (p *proxy) listen() *proxy {
	p.t.Helper()
	var err error
	p.server.Listener, err = net.Listen("tcp", p.address)
	require.NoError(p.t, err)
	if p.server.TLS != nil {
		p.server.StartTLS()
	} else {
		p.server.Start()
	}
	return p
}

func (p *proxy) close() {
	p.server.CloseClientConnections()
	p.server.Close()
}
