package main

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/collector/pdata/plog/plogotlp"
)

const (
	senderCount  = 8
	sendTimeout  = 5 * time.Second
	firstBackoff = 50 * time.Millisecond
	mostBackoff  = 2 * time.Second
)

// senders post requests as the OTLP specification says, and note the outcomes in the ledger.
type senders struct {
	source  source
	ledger  *ledger
	client  *http.Client
	retries atomic.Int64
}

// send tries the collectors in turn until one acknowledges the request. Any answer that OTLP
// does not let a sender retry is an error.
func (s *senders) send(ctx context.Context, request int, collectors ...string) error {
	body, err := s.source.request(request)
	if err != nil {
		return err
	}
	s.ledger.sending(request)
	began := time.Now()
	for try, backoff := 0, firstBackoff; time.Since(began) < patience; try, backoff = try+1, min(2*backoff, mostBackoff) {
		acknowledged, wait, err := s.post(ctx, collectors[try%len(collectors)], body)
		if err != nil {
			return fmt.Errorf("request %d: %w", request, err)
		}
		if acknowledged {
			s.ledger.acknowledge(request)
			return nil
		}
		s.retries.Add(1)
		if err := sleep(ctx, max(wait, backoff/2+rand.N(backoff))); err != nil {
			return err
		}
	}
	return fmt.Errorf("request %d was not acknowledged in %s", request, patience)
}

// post makes one attempt. If that may be repeated, wait is the pause that the collector asked for.
func (s *senders) post(ctx context.Context, collector string, body []byte) (acknowledged bool, wait time.Duration, err error) {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, collector+"/v1/logs", bytes.NewReader(body))
	if err != nil {
		return false, 0, err
	}
	request.Header.Set("Content-Type", "application/x-protobuf")
	answer, err := roundTrip(s.client, request)
	if err != nil {
		return false, 0, nil // A request that gets no answer is retried.
	}
	switch answer.status {
	case http.StatusOK:
		response := plogotlp.NewExportResponse()
		if err := response.UnmarshalProto(answer.body); err != nil {
			return false, 0, fmt.Errorf("the answer is not OTLP: %w", err)
		}
		if rejected := response.PartialSuccess().RejectedLogRecords(); rejected != 0 {
			return false, 0, fmt.Errorf("the collector rejected %d records", rejected)
		}
		return true, 0, nil
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return false, retryAfter(answer.header.Get("Retry-After")), nil
	default:
		return false, 0, fmt.Errorf("the collector answered %d: %q", answer.status, answer.body)
	}
}

func retryAfter(header string) time.Duration {
	if date, err := http.ParseTime(header); err == nil {
		return time.Until(date)
	}
	seconds, _ := strconv.Atoi(header)
	return time.Duration(seconds) * time.Second
}
