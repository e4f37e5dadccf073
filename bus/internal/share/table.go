package share

import (
	"maps"
	"slices"
)

// table says which copy of a stage serves which runs. Each copy rewrites it in turn.
type table map[string]*member

type member struct {
	// Beat counts its turns.
	Beat int      `json:"beat"`
	Runs []string `json:"runs"`
	// Done are the runs that it has finished or given up.
	Done []string `json:"done"`
}

// deadAfter is the number of one's own turns without a beat of another, after which that one is taken for dead.
// No clock is read, so a pause of the broker kills nobody.
const deadAfter = 5

// pulse is the last beat that was seen of a member, and for how many turns.
type pulse struct{ beat, turns int }

// bury removes the members that have stopped, and returns the pulses of the others.
func (t table) bury(before map[string]pulse) map[string]pulse {
	now := map[string]pulse{}
	for id, m := range t {
		p := pulse{beat: m.Beat}
		if was, seen := before[id]; seen && was.beat == m.Beat {
			p.turns = was.turns + 1
		}
		if now[id] = p; p.turns >= deadAfter {
			delete(t, id)
		}
	}
	return now
}

// deal is one member's turn. It gives each run that nobody has to whoever has the fewest, and passes on those of its
// own that it has too many of. Only the owner moves a run, so that it has stopped before another begins.
func (t table) deal(self string, runs, done []string) {
	if t[self] == nil {
		t[self] = new(member)
	}
	me := t[self]
	me.Beat, me.Done = me.Beat+1, done

	free := map[string]bool{}
	for _, run := range runs {
		free[run] = true
	}
	ids := slices.Sorted(maps.Keys(t))
	for _, id := range ids {
		m := t[id]
		m.Runs = slices.DeleteFunc(m.Runs, func(run string) bool {
			keep := free[run] && !slices.Contains(m.Done, run)
			free[run] = free[run] && !keep
			return !keep
		})
	}
	idlest := func(run string) (best *member) {
		for _, id := range ids {
			if m := t[id]; !slices.Contains(m.Done, run) && (best == nil || len(m.Runs) < len(best.Runs)) {
				best = m
			}
		}
		return best
	}
	for _, run := range runs {
		if m := idlest(run); free[run] && m != nil {
			m.Runs = append(m.Runs, run)
		}
	}
	for i, run := range slices.Backward(me.Runs) {
		if m := idlest(run); len(me.Runs) >= len(m.Runs)+2 {
			m.Runs, me.Runs = append(m.Runs, run), slices.Delete(me.Runs, i, i+1)
		}
	}
}
