//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// faults puts a live run and its hub through a number of mixed faults, while its sensor goes on sending.
func faults(t *testing.T, count int) {
	hub, s, l := newHub(t, 0, "--keep-tracks", 1_000_000)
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
				t.Fatalf("it had ended: %s", exporters[i])
			}
			exporters[i] = exports[i]()
		}},
		{"clock reset", func() { clock -= 100_000 }},
		{"wild time", func() { _ = s.frame(float64(random.Int64N(4e9)) + 0.5) }},
		{"link cut", l.cut},
		{"sensor ended", func() { s.end() }},
	}

	slowest, tally := map[string]time.Duration{}, map[string]int{}
	s.send(50, clock-49)
	for i := range count {
		kind := kinds[random.IntN(len(kinds))]
		if i < len(kinds) {
			kind = kinds[i]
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
	s.send(10, clock+1)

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
