package stage

import (
	"fmt"
	"strings"
	"testing"

	"faintrack/bus/internal/wire"
)

// pass puts times through a gate. It returns those let in, with a bar before each epoch. A slow sensor's frames
// each come after the gate has lost patience.
func pass(slow bool, times ...float64) string {
	g, skipped := gate{rows: 1, columns: 1}, 0
	var all []arrival
	for i := range times {
		all = append(all, arrival{Raw: wire.Raw{Time: &times[i], Rows: 1, Columns: 1, Number: i + 1}})
	}
	var passed []string
	for i, a := range all {
		verdict := g.rule(a, nil, skipped, false)
		for seen := i + 1; verdict.wait; seen++ {
			if slow || seen == len(all) {
				verdict = g.rule(a, all[i+1:seen], skipped, true)
			} else {
				verdict = g.rule(a, all[i+1:seen+1], skipped, false)
			}
		}
		if verdict.refusal != nil {
			skipped++
			continue
		}
		if verdict.begins != "" {
			passed = append(passed, "|")
		}
		passed, skipped = append(passed, fmt.Sprint(*g.admit(a, verdict.begins, skipped, 0).Time)), 0
	}
	return strings.Join(passed, " ")
}

func TestTheGate(t *testing.T) {
	for _, c := range []struct {
		what         string
		times        []float64
		want, slowly string
	}{
		{"a repeat", []float64{1, 2, 2, 3}, "1 2 3", "1 2 3"},
		{"a wild time", []float64{1, 2, 9e6, 4, 5}, "1 2 4 5", "1 2 4 5"},
		{"two, apart", []float64{1, 2, 9e6, 4, 9.1e6, 6}, "1 2 4 6", "1 2 4 6"},
		{"an early one", []float64{11, 12, 0, 14}, "11 12 14", "11 12 14"},
		{"two that are sent again", []float64{1, 2, 3, 4, 3, 4, 5}, "1 2 3 4 5", "1 2 3 4 5"},
		{"one a little ahead", []float64{1, 2, 9, 4, 5, 6}, "1 2 4 5 6", "1 2 9 | 5 6"},
		{"a pause", []float64{1, 2, 50, 51}, "1 2 50 51", "1 2 50 51"},
		{"a restart", []float64{11, 12, 0, 1, 2, 3}, "11 12 | 0 1 2 3", "11 12 | 1 2 3"},
		{"a leap", []float64{1, 2, 5000, 5001}, "1 2 | 5000 5001", "1 2 | 5001"},
		{"a wild first time", []float64{9000, 1, 2, 3}, "9000 | 1 2 3", "9000 | 2 3"},
	} {
		if got, slowly := pass(false, c.times...), pass(true, c.times...); got != c.want || slowly != c.slowly {
			t.Errorf("%s: got %q, and slowly %q; want %q and %q", c.what, got, slowly, c.want, c.slowly)
		}
	}
}
