package opensearch

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"

	"github.com/opensearch-project/opensearch-go/v2/opensearchapi"
)

// object is a JSON object in a request that is not on the path of each event.
type object = map[string]any

func jsonBody(value object) io.Reader {
	body, _ := json.Marshal(value) // Requests hold only strings, numbers and booleans.
	return bytes.NewReader(body)
}

// plainRequest is a call for which opensearch-go v2 has no opensearchapi.Request.
type plainRequest struct {
	method, path, query string
	body                object
}

func (r plainRequest) Do(ctx context.Context, transport opensearchapi.Transport) (*opensearchapi.Response, error) {
	var body io.Reader
	if r.body != nil {
		body = jsonBody(r.body)
	}
	request, err := http.NewRequestWithContext(ctx, r.method, "/", body)
	if err != nil {
		return nil, err
	}
	request.URL.Path, request.URL.RawQuery = r.path, r.query
	request.Header.Set("Content-Type", "application/json")
	reply, err := transport.Perform(request) //nolint:bodyclose // The body is in memory.
	if err != nil {
		return nil, err
	}
	return &opensearchapi.Response{StatusCode: reply.StatusCode, Header: reply.Header, Body: reply.Body}, nil
}
