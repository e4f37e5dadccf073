//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// faults puts a live run and its hub through a number of mixed faults, while its sensor goes on sending.
func faults(t *testing.T, count int) {
	if !inNamespaces(t, "-m") {
		return
	}
	hub, s, l := newHub(t, 0, "--keep-tracks", 1_000_000)
	s.send(5, 0)
	hub.awaitTime("a", 4)
	config := must(os.ReadFile(filepath.Join(s.store, "server.conf")))
	s.broker.kill()
	mountSmallDisk(t, s.store, "256m")
	writeFile(s.store, "server.conf", config)
	s.wipe()
	await(t, "the hub to follow the new run", func() bool { return hub.stream("a-earlier-1", "config").State.Msgs > 0 })
	here, there := t.TempDir(), t.TempDir()
	exports := []func() *process{
		func() *process { return s.exporter(here, "--rotate", "10s") },
		func() *process { return hub.exporter(there, "--no-report") },
	}
	exporters := []*process{exports[0](), exports[1]()}
	random, clock := rand.New(rand.NewPCG(1, uint64(count))), 1_000_000_000
	tick := func() {
		clock++
		_ = s.frame(float64(clock)) // the broker may be away
		time.Sleep(10 * time.Millisecond)
	}
	restart := func(broker *site, meanwhile func()) {
		broker.broker.kill()
		meanwhile()
		broker.startBroker()
	}
	edges := []string{"sensor", "raw", "memory", "pixels", "frames", "prior", "posterior", "tracks", "confirmed"}
	kinds := []struct {
		name  string
		cause func()
	}{
		{"stage killed", func() {
			stage := downstream[random.IntN(3)]
			s.workers[stage].kill()
			s.workers[stage] = s.command("stage", stage, "--all")
		}},
		{"store cut", func() {
			restart(s.site, func() {
				for _, i := range random.Perm(len(edges))[:1+random.IntN(4)] {
					cutStore(s.store, edges[i], 1-random.Float64()*random.Float64())
				}
				if random.IntN(2) == 0 {
					s.ingest.kill()
					s.startIngest()
				}
			})
		}},
		{"ingest killed", func() { s.ingest.kill(); s.startIngest() }},
		{"broker killed", func() { restart(s.site, func() {}) }},
		{"hub killed", func() { restart(hub, func() {}) }},
		{"export killed", func() {
			i := random.IntN(2)
			if !exporters[i].kill() {
				exporters[i].says("has been deleted") // with a wiped site
			}
			exporters[i] = exports[i]()
		}},
		{"clock reset", func() { clock -= 100_000 }},
		{"wild time", func() { _ = s.frame(float64(random.Int64N(4e9)) + 0.5) }},
		{"link cut", l.cut},
		{"sensor ended", func() { s.end() }},
		{"folder removed", func() { _ = os.RemoveAll([]string{here, there}[random.IntN(2)]) }}, // it may be filling again already
		{"store full", func() {
			ballast := fill(s.store)
			await(t, "the sensor to fail", func() bool { clock++; return s.frame(float64(clock)) != nil })
			check(os.Remove(ballast))
		}},
		{"site wiped", s.wipe},
	}

	slowest, tally := map[string]time.Duration{}, map[string]int{}
	s.send(50, clock-49)
	for i := range count {
		kind := kinds[random.IntN(len(kinds)-1)] // a wipe leaves little to check, so it comes only twice
		if i < len(kinds) {
			kind = kinds[len(kinds)-1-i]
		} else if i == count/10 {
			kind = kinds[len(kinds)-1]
		}
		if random.IntN(3) == 0 {
			l.mend()
		}
		for range random.IntN(10) {
			tick()
		}
		kind.cause()
		started, first := time.Now(), clock+1
		await(t, fmt.Sprintf("tracking after fault %d, %s", i, kind.name), func() bool {
			tick()
			b := s.latest("a")
			return b.Time >= float64(first) && b.Time <= float64(clock) && len(b.Tracks) > 0
		})
		slowest[kind.name], tally[kind.name] = max(slowest[kind.name], time.Since(started).Round(time.Millisecond)), tally[kind.name]+1
	}
	l.mend()
	for i, exporter := range exporters {
		if !exporter.running() {
			exporter.says("has been deleted")
			exports[i]()
		}
	}
	s.send(10, clock+1)
	hubHasAll(hub, s.site, clock+10)

	for name, dir := range map[string]string{"site": here, "hub": there} {
		a := audit(t, dir, clock+10)
		if distinct := len(slices.Compact(slices.Sorted(slices.Values(a.times)))); distinct != len(a.times) {
			t.Errorf("the %s has %d frames, of only %d times", name, len(a.times), distinct)
		}
		t.Logf("the %s has %d frames, and %d in recorded gaps; %d epochs", name, len(a.times), a.missing, a.epochs+1)
	}
	t.Logf("the faults were %v\nand tracking resumed after at most %v", tally, slowest)
}

func TestALiveRunComesThroughMixedFaults(t *testing.T) {
	long(t)
	faults(t, 15)
}
