package testbed

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
)

// front stands between a browser and the API. While it has a fault, that answers in the API's place.
type front struct {
	api   http.Handler
	fault atomic.Pointer[http.HandlerFunc]
}

func (c *collector) viewerBehindFront(t *testing.T) (*tab, *front) {
	t.Helper()
	api := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: c.env["AUDITCOL_API"]})
	api.ErrorLog = log.New(io.Discard, "", 0) // The viewer cancels requests.
	f := &front{api: api}
	f.mend()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*f.fault.Load())(w, r) }))
	t.Cleanup(server.Close)
	return newTab(t, server.URL+"/"), f
}

// on gives the fault to requests whose method and URL hold a text.
func (f *front) on(text string, fault http.HandlerFunc) {
	f.fault.Store(new(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.Method+" "+r.URL.String(), text) {
			fault(w, r)
		} else {
			f.api.ServeHTTP(w, r)
		}
	})))
}

func (f *front) mend() { f.on("", f.api.ServeHTTP) }

func badGateway(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }

func neverAnswer(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func TestFiltersThatAreChosenBeforeTheCountsArriveAddUp(t *testing.T) {
	c := newBed(t).newCollector("AUDITCOL_OPENSEARCH_URL", "")
	p, f := c.viewerBehindFront(t)
	c.start().sendWeek("", "")
	p.open("?range=7d").sees(".zoom-out", "")

	f.on("/stats", neverAnswer)
	for _, link := range []string{element("[data-facet=status] a", "Failure"), element("[data-facet=tenantId] a", "acme"), element(".zoom-out", "")} {
		evaluate[bool](p, link+".click() ?? true")
	}
	params := p.params()
	assert.Equal(t, []string{"FAILURE", "acme"}, []string{params.Get("status"), params.Get("tenantId")})
	assert.NotEmpty(t, params.Get("fromDate"))
}

func TestLiveModeRecoversByItselfAndLeavesTheControlsAlone(t *testing.T) {
	c := newBed(t).newCollector("AUDITCOL_OPENSEARCH_URL", "")
	p, f := c.viewerBehindFront(t)
	all := c.start().sendWeek("", "")
	for _, failing := range []string{"/audit-logs", "/stats"} {
		f.on(failing, badGateway)
		p.open("?live=1").sees(".problem", "status 502")
		f.mend()
		p.counts(all).sees("[data-facet=status]", "Failure").until(`!document.querySelector(".problem")`)
	}

	// A button that is replaced between press and release gets no click.
	p.until(`window.more = document.querySelector("[data-key=more]")`)
	p.until(`document.querySelector(".histogram svg").focus() ?? true`).press(kb.ArrowLeft + kb.ArrowLeft)
	chosen := p.sees("figcaption", " failed, in ").texts("figcaption")
	c.send(fmt.Sprintf(`{"action":"login","tenantId":"new","createdAt":%d}`, time.Now().Add(-48*time.Hour).Unix()))
	p.counts(all+1).sees("[data-facet=tenantId] a", "new")
	assert.True(t, evaluate[bool](p, "more.isConnected"))
	assert.Equal(t, chosen, p.texts("figcaption"))

	p.click("li:last-child .line", "").sees(".verdict.good", "")
	c.send(`{"action":"login","userId":"newest"}`)
	p.counts(all+2).sees(".foot", "51 of").until(openEventIsInSight)
	p.click("button", "Show more").until(`new Set([...document.querySelectorAll(".line")].map(e => e.dataset.event)).size === 101`)
}

func TestTheViewerDoesNotCallAChangeUnsavedWhoseAnswerWasLost(t *testing.T) {
	c := newBed(t).newCollector("AUDITCOL_OPENSEARCH_URL", "")
	p, f := c.viewerBehindFront(t)
	c.start()
	f.on("PUT /retention", func(w http.ResponseWriter, r *http.Request) {
		f.api.ServeHTTP(httptest.NewRecorder(), r)
		badGateway(w, r)
	})
	p.open("?view=retention").click("button", "Add a hold").press("case-1\r").sees("[role=status]", "may have been saved")
	f.mend()
	p.click("button", "Save").sees("h2", "may be your own").click("button", "Load the latest")
	p.sees("[role=status]", "Version 1 is in force").sees("[value=case-1]", "")
}
