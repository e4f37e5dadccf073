package score

import (
	"slices"

	"faintrack/model"
)

// Identity says how well tracks have stayed with their targets.
type Identity struct {
	// Targets counts those in the truth, and Found those that ever had a track.
	Targets int `json:"targets"`
	Found   int `json:"found"`
	// Switches counts the times that a target's track was not the one it had last.
	Switches int `json:"switches"`
	// Fragments counts the times that a target had a track again after a gap.
	Fragments int `json:"fragments"`
	// FramesToConfirm is the mean number of frames for which a target that was
	// found had no track at first.
	FramesToConfirm float64 `json:"frames_to_confirm"`
}

// Plus returns the identity over both sets of targets.
func (a Identity) Plus(b Identity) Identity {
	sum := Identity{a.Targets + b.Targets, a.Found + b.Found, a.Switches + b.Switches, a.Fragments + b.Fragments, 0}
	sum.FramesToConfirm = (a.FramesToConfirm*float64(a.Found) + b.FramesToConfirm*float64(b.Found)) / float64(max(sum.Found, 1))
	return sum
}

// Ledger works out an Identity frame by frame. A target keeps its track for as
// long as that is within the cutoff; the rest are paired as for the GOSPA.
type Ledger struct {
	scorer   *Scorer
	targets  map[int]*account
	identity Identity
}

type account struct {
	found bool
	track int // the latest that the target has had
	// gap counts its frames since then, or since it appeared.
	gap int
}

// NewLedger returns an empty Ledger.
func NewLedger(settings Settings) *Ledger {
	return &Ledger{scorer: New(settings), targets: map[int]*account{}}
}

// Add takes the next frame, and returns the identity so far.
func (l *Ledger) Add(tracks model.Tracks, truth []model.Target) Identity {
	reported := Reported(tracks)
	free := map[int]model.Pair{}
	for _, track := range reported {
		free[track.ID] = track.Position
	}
	var seeking []model.Target
	for _, target := range truth {
		a := l.targets[target.ID]
		if a == nil {
			a = new(account)
			l.targets[target.ID] = a
			l.identity.Targets++
		}
		if at, ok := free[a.track]; ok && a.found && a.gap == 0 && l.scorer.cost(at, target.Position) < 1 {
			delete(free, a.track)
			continue
		}
		a.gap++
		seeking = append(seeking, target)
	}

	reported = slices.DeleteFunc(reported, func(track model.Target) bool { _, ok := free[track.ID]; return !ok })
	l.scorer.pair(seeking, reported, func(target, track model.Target) {
		a := l.targets[target.ID]
		if !a.found {
			l.identity = l.identity.Plus(Identity{Found: 1, FramesToConfirm: float64(a.gap - 1)})
		}
		if a.found && a.track != track.ID {
			l.identity.Switches++
		}
		if a.found && a.gap > 1 {
			l.identity.Fragments++
		}
		*a = account{found: true, track: track.ID}
	})
	return l.identity
}
