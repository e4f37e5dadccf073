package learn

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// crowdFrom is the fewest spots that make a crowd or a scene.
const crowdFrom = 8

// field holds running means of what the frames are made of.
type field struct {
	// spots counts the clear ones, and still those that are where they were some frames ago. Points counts those that
	// are of one sign and about one size.
	spots, still, points float64
	lasting, locked      float64
	// formation is the share of frames whose spots are all alike.
	formation float64
	frames    float64
}

func (f *field) keep(k *memory.Keeper) {
	k.Numbers(&f.spots, &f.still, &f.points, &f.lasting, &f.locked, &f.formation, &f.frames)
}

func (l *Learner) isPoint(m mark) bool {
	return (m.flux < 0) == l.learned.Dark && m.size < alike*math.Hypot(l.learned.PSF, 1)
}

// inFormation reports whether some spots are all points of about one brightness, as stars and ground never are.
func (l *Learner) inFormation(marks []mark) bool {
	const fewest = 3 // that a camera can be followed by
	return len(marks) >= fewest && !slices.ContainsFunc(marks, func(m mark) bool {
		return !l.isPoint(m) || math.Abs(math.Log(m.flux/marks[len(marks)/2].flux)) > math.Log(alike)
	})
}

// chooseScene finds that there is none in two kinds of frames: where nothing lasts, and in a crowd of like spots that move.
func (l *Learner) chooseScene(s Sight) {
	if !l.learned.Scene && l.sceneAppears() {
		l.field, l.recent = field{}, nil
		l.setScene(true)
	}
	if len(l.recent) <= lag {
		return
	}
	var now field
	asked := l.recent[lag].seen[:min(len(l.recent[lag].seen), mostAsked)]
	// Ingest takes the flow of a formation for the camera's.
	formation := l.inFormation(asked) && lag*asked[0].flow(s.Camera.Step) > asked[0].size
	if formation {
		now.formation = 1
	}
	for i := range asked {
		m := &asked[i]
		weight := 1.0
		if s.Camera.Locked && !formation { // flashes must not outnumber the ground that the camera has found
			weight = l.persistence(m, l.recent[lag-1].seen)
		}
		now.spots += weight
		_, distance := m.nearest(l.recent[0].seen)
		if formation {
			distance += lag * m.flow(s.Camera.Step)
		}
		if distance < math.Sqrt(6*m.variance())+m.size/8 {
			now.still++
		}
		if l.isPoint(*m) {
			now.points += weight
		}
	}
	if now.lasting = s.Lasting; s.Camera.Locked {
		now.locked = 1
	}
	f := &l.field
	f.frames = min(f.frames+1, Settling)
	for _, pair := range [...][2]*float64{{&f.spots, &now.spots}, {&f.still, &now.still}, {&f.points, &now.points}, {&f.lasting, &now.lasting}, {&f.locked, &now.locked}, {&f.formation, &now.formation}} {
		*pair[0] += (*pair[1] - *pair[0]) / f.frames
	}

	share := 1.0 / 3 // of the spots that must stand still, which is more to change a choice
	if !l.learned.Scene {
		share = 2.0 / 3
	}
	moving := f.still <= share*max(0, f.spots)
	empty := f.lasting < share && f.locked < share
	crowd := f.spots >= crowdFrom && f.points > (1-share/2)*f.spots || f.formation > 1-share
	// Half of a crowd of faint points may seem to stand still. Stars that did would let the camera be followed.
	moving = moving || crowd && f.locked < share && f.still <= f.spots/2
	l.setScene(!moving || !empty && !crowd)
}

func (l *Learner) setScene(scene bool) {
	if scene == l.learned.Scene {
		return
	}
	// The peaks so far were those of other pixels.
	l.learned.Scene, l.learned.Motion, l.learned.Speed, l.steps = scene, "", 0, nil
	for i := range l.recent {
		l.recent[i].movers = nil
	}
}

// persistence is 1 if an earlier frame has a like spot nearer to a mark than to its mirror image, and -1 if it has
// one nearer to that. For flashes the two are equally likely.
func (l *Learner) persistence(m *mark, earlier []mark) float64 {
	mirrored := *m
	mirrored.at = model.Pair{float64(l.sensor.Grid.Columns-1) - m.at[0], float64(l.sensor.Grid.Rows-1) - m.at[1]}
	_, own := m.nearest(earlier)
	_, chance := mirrored.nearest(earlier)
	return float64(cmp.Compare(chance, own))
}

// sceneAppears reports whether many spots came all at once in the frame before, and are still there, as when cloud clears.
func (l *Learner) sceneAppears() bool {
	if len(l.recent) < 3 {
		return false
	}
	three := l.recent[len(l.recent)-3:]
	asked := three[2].seen[:min(len(three[2].seen), mostAsked)]
	var stayed, old int
	for i := range asked {
		m := &asked[i]
		if _, step := m.nearest(three[1].seen); step < m.size {
			stayed++
		}
		if _, step := m.nearest(three[0].seen); step < 2*m.size {
			old++
		}
	}
	return stayed >= crowdFrom && 2*stayed > len(asked) && 4*old < stayed
}
