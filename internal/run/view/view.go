// Package view serves the page of a run while it goes on. It may import the bus, but not study.
//
// One follower fills a rolling report, and browsers poll for copies of it. So
// nothing that a browser does, or fails to do, reaches the bus.
package view

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"faintrack/bus"
	"faintrack/internal/numeric/parallel"
	"faintrack/internal/write/report"
)

const (
	// statusEvery is the pause between looks at the stages.
	statusEvery = 500 * time.Millisecond
	// patience is how long a broker, or a browser's request, may take.
	patience = 5 * time.Second
)

type viewer struct {
	conn *bus.Conn
	name string

	mutex  sync.Mutex
	status bus.Status
	report *report.Report // nil until the run has a frame
	sight
}

// sight is what a browser needs to know to keep up.
type sight struct {
	// Sitting changes with each run that is followed, and Series with each report of it.
	Sitting string `json:"sitting"`
	Series  int    `json:"series"`
	// Latest is the report's newest frame, or -1.
	Latest int `json:"latest"`
	// Events are the latest, as events.csv has them.
	Events []string `json:"events"`
	// Deleted says that the last run of this name was, and no other has begun.
	Deleted bool `json:"deleted"`
}

// Serve answers on a listener until ctx ends.
func Serve(ctx context.Context, listener net.Listener, conn *bus.Conn, name string) error {
	v := &viewer{conn: conn, name: name, status: bus.Status{Run: name, State: "connecting"}, sight: sight{Sitting: rand.Text(), Latest: -1}}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /{$}", servePage)
	routes.HandleFunc("GET /status", v.serveStatus)
	routes.HandleFunc("GET /data", v.serveData)
	server := &http.Server{Handler: guard(listener.Addr(), routes), ReadTimeout: patience, WriteTimeout: time.Minute}

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return v.followEach(ctx) })
	group.Go(func() error {
		defer server.Close()
		return v.survey(ctx)
	})
	group.Go(func() error { return server.Serve(listener) })
	if err := group.Wait(); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return ctx.Err()
}

// guard lets a view on loopback answer only to a loopback name. Otherwise a web
// site could point a name of its own at this machine, and read the frames.
func guard(address net.Addr, next http.Handler) http.Handler {
	private := isLoopback(address.String())
	if !private {
		slog.Warn("the view has no password, and is open to the network", "address", address)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if private && !isLoopback(r.Host) {
			http.Error(w, "this view answers only to localhost", http.StatusForbidden)
			return
		}
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		next.ServeHTTP(w, r)
	})
}

func isLoopback(address string) bool {
	host := (&url.URL{Host: address}).Hostname()
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}

func (v *viewer) survey(ctx context.Context) error {
	for {
		attempt, cancel := context.WithTimeout(ctx, patience)
		statuses, err := v.conn.Status(attempt, v.name)
		cancel()
		if err != nil {
			// The error stays out of the page: it may hold the broker's address.
			statuses = []bus.Status{{Run: v.name, State: "stalled", WaitingFor: "broker"}}
		}
		v.mutex.Lock()
		v.status = statuses[0]
		v.mutex.Unlock()
		if err := parallel.Sleep(ctx, statusEvery); err != nil {
			return err
		}
	}
}

func servePage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = io.WriteString(w, report.LivePage()) // it fails only if the browser has gone
}

func (v *viewer) serveStatus(w http.ResponseWriter, _ *http.Request) {
	v.answer(w, func(body *bytes.Buffer) error {
		return json.NewEncoder(body).Encode(struct {
			bus.Status
			sight
		}{v.status, v.sight})
	})
}

func (v *viewer) serveData(w http.ResponseWriter, r *http.Request) {
	from, _ := strconv.Atoi(r.URL.Query().Get("from")) // without one, all the frames
	v.answer(w, func(body *bytes.Buffer) error {
		if v.report == nil {
			return json.NewEncoder(body).Encode(nil)
		}
		return v.report.WriteData(body, from)
	})
}

// answer holds the lock while the body is made, but not while it is sent.
func (v *viewer) answer(w http.ResponseWriter, write func(*bytes.Buffer) error) {
	var body bytes.Buffer
	v.mutex.Lock()
	err := write(&body)
	v.mutex.Unlock()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = body.WriteTo(w) // it fails only if the browser has gone
}
