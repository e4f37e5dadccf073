//go:build unix

package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus"
)

var (
	downstream = []string{"predict", "em", "manage", "score"}
	// small is scenario 1 on the corner of the grid that has the pier.
	small = line("--config", "scenario1", "--set", "scenario.rows=60", "--set", "scenario.columns=120")
	// chunked has frames that take three parts each.
	chunked = line("--config", "scenario1", "--set", "scenario.rows=400", "--set", "scenario.columns=700")
)

var lastPort atomic.Int32

func init() { lastPort.Store(10_000 + rand.Int32N(20_000)) }

// freeAddress is below the ports that the system hands out, so it stays free
// while a server is being restarted.
func freeAddress() string {
	for {
		address := fmt.Sprint("127.0.0.1:", lastPort.Add(1))
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
}

// site is a broker, or a cluster, and the way to reach it.
type site struct {
	*testing.T
	url string
	// client comes before the program in each client's command line.
	client []string
	// js is the test's own connection.
	js jetstream.JetStream

	broker     *process
	brokerLine []string
}

// newSite prepares a "pipeline broker", but does not start it.
func newSite(t *testing.T, address, store string, flags ...string) *site {
	s := &site{T: t, url: "nats://" + address, brokerLine: line("broker", "--listen", address, "--store", store, flags)}
	s.connect()
	return s
}

func startSite(t *testing.T) *site {
	s := newSite(t, freeAddress(), t.TempDir())
	s.startBroker()
	return s
}

func (s *site) connect(options ...nats.Option) {
	conn := must(nats.Connect(s.url, append(options, nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.ReconnectWait(20*time.Millisecond))...))
	s.Cleanup(conn.Close)
	s.js = must(jetstream.New(conn))
}

func (s *site) startBroker() { s.broker = pipeline(s, s.brokerLine).says("://") }

// command starts a command that connects to the site.
func (s *site) command(parts ...any) *process {
	return spawn(s, s.client, binary(), line(parts...), "--nats", s.url)
}

func (s *site) stage(run, stage string, parts ...any) *process {
	return s.command("stage", stage, "--run", run, line(parts...))
}

func (s *site) stages(run string, stages ...string) (started []*process) {
	for _, stage := range stages {
		started = append(started, s.stage(run, stage))
	}
	return started
}

// export returns the tracks of a run.
func (s *site) export(run string) []byte {
	s.Helper()
	out := s.TempDir()
	s.command("export", "--run", run, "--out", out, "--no-report").exits(0)
	return tracksIn(out)
}

// stream returns nothing while the broker does not answer.
func (s *site) stream(run, edge string) (info jetstream.StreamInfo) {
	ctx, cancel := context.WithTimeout(s.Context(), time.Second)
	defer cancel()
	if stream, err := s.js.Stream(ctx, "tbd_"+run+"_"+edge); err == nil {
		info = *stream.CachedInfo()
	}
	return info
}

// awaitTracks returns the number of messages on the tracks edge, once it has a number of them.
func (s *site) awaitTracks(run string, least int) (count int) {
	s.Helper()
	await(s, fmt.Sprint(least, " frames of tracks"), func() bool {
		count = int(s.stream(run, "tracks").State.LastSeq)
		return count >= least
	})
	return count
}

func (s *site) status(run string) bus.Status {
	s.Helper()
	var overview struct{ Runs []bus.Status }
	check(json.Unmarshal([]byte(s.command("status", "--run", run, "--json", "--timeout", deadline).exits(0).stdout.String()), &overview))
	return overview.Runs[0]
}

func tracksIn(dir string) []byte { return must(os.ReadFile(filepath.Join(dir, "tracks.csv"))) }

// undisturbed returns the tracks of "pipeline run".
func undisturbed(t testing.TB, parts ...any) []byte {
	t.Helper()
	out := t.TempDir()
	pipeline(t, "run", "--out", out, "--no-report", line(parts...)).exits(0)
	return tracksIn(out)
}

func sameTracks(t testing.TB, what string, got, want []byte) {
	t.Helper()
	if bytes.Count(want, []byte("\n")) < 10 {
		t.Fatalf("there are too few tracks to compare:\n%s", want)
	}
	if !bytes.Equal(got, want) {
		t.Fatalf("%s gave other tracks: %d bytes, and not the %d of an undisturbed run", what, len(got), len(want))
	}
}
