// Package api answers the HTTP requests that openapi.yaml describes.
package api

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/auditcol/auditcol/internal/auth"
	"github.com/auditcol/auditcol/internal/prepare"
	"github.com/auditcol/auditcol/internal/store"
)

// Settings are what the API works with.
type Settings struct {
	Store store.Provider
	Guard auth.Guard
	// ExportRoles may export, beside super_admin.
	ExportRoles []string
	Logger      *zap.Logger
}

type api struct {
	Settings
	preparer prepare.Preparer
}

// call is one request of a caller who may read.
type call struct {
	w      http.ResponseWriter
	r      *http.Request
	caller auth.Caller
	view   view
	params
}

// route is a path that takes GET. Any parameter that it does not list is refused.
type route struct {
	path       string
	parameters []string
	serve      func(*api, context.Context, *call) error
}

var routes = []route{
	{"/audit-logs", append(FilterNames(), "limit", "offset", "cursor"), (*api).list},
	{"/audit-logs/{id}", nil, (*api).one},
	{"/audit-logs/metadata", []string{"tenantId"}, (*api).metadata},
	{"/audit-logs/history", []string{"resourceType", "resourceId", "tenantId", "limit", "offset", "cursor"}, (*api).history},
	{"/audit-logs/export", append(FilterNames(), "format"), (*api).export},
	{"/audit-logs/stats", append(FilterNames(), "interval"), (*api).stats},
}

const requestIDHeader = "X-Request-Id"

var validRequestID = regexp.MustCompile(`^[\w.:-]{1,128}$`)

// New returns the API's handler.
func New(settings Settings) http.Handler {
	// While a store is down, every request fails in the same way.
	settings.Logger = settings.Logger.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, 5, 0)
	}))
	a := &api{Settings: settings}
	mux := http.NewServeMux()
	for _, route := range routes {
		mux.HandleFunc(route.path, func(w http.ResponseWriter, r *http.Request) { a.answer(w, a.serve(route, w, r)) })
	}
	mux.HandleFunc("/openapi.yaml", serveDescription)
	mux.HandleFunc("/openapi.json", serveDescription)
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		a.answer(w, &Problem{Status: http.StatusNotFound, Detail: "events are at /audit-logs, and /openapi.json describes every route"})
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		id := r.Header.Get(requestIDHeader)
		if !validRequestID.MatchString(id) {
			id = strings.ToLower(rand.Text())
		}
		w.Header().Set(requestIDHeader, id)
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		switch err := a.Guard.CheckRequest(r.Host, r.Header.Get("Origin")); {
		case err != nil:
			a.answer(w, &Problem{Status: http.StatusForbidden, Detail: err.Error()})
		case r.Method != http.MethodGet:
			w.Header().Set("Allow", http.MethodGet)
			a.answer(w, &Problem{Status: http.StatusMethodNotAllowed, Detail: "this API only reads; send events to the collector's /v1/events"})
		default:
			mux.ServeHTTP(w, r)
		}
	})
}

func (a *api) serve(route route, w http.ResponseWriter, r *http.Request) error {
	ctx, err := a.Guard.Authenticate(r.Context(), r.Header)
	if errors.Is(err, auth.ErrUnavailable) {
		return &Problem{Status: http.StatusServiceUnavailable, Detail: err.Error()}
	}
	if err != nil {
		w.Header().Set("WWW-Authenticate", "Bearer")
		return &Problem{Status: http.StatusUnauthorized, Detail: auth.ErrNoCredentials.Error()}
	}
	c := &call{w: w, r: r, caller: *auth.From(ctx)}
	if c.view, err = viewOf(a.Store.Reader(), c.caller); err != nil {
		return &Problem{Status: http.StatusForbidden, Detail: err.Error()}
	}
	if c.params, err = readParams(r.URL.RawQuery, route.parameters); err != nil {
		return err
	}
	return route.serve(a, ctx, c)
}

func (a *api) mayExport(role auth.Role) bool {
	return role == auth.SuperAdmin || slices.Contains(a.ExportRoles, string(role))
}
