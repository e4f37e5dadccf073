package learn

import (
	"math"
	"slices"

	"faintrack/internal/numeric/memory"
)

// field holds running means of what the frames are made of.
type field struct {
	// spots counts the clear ones, and still those that are where they were some frames ago. Points counts those that
	// are of one sign and about one size.
	spots, still, points float64
	lasting, locked      float64
	// formation is the share of frames whose spots are all alike.
	formation float64
}

func (f *field) keep(k *memory.Keeper) {
	k.Numbers(&f.spots, &f.still, &f.points, &f.lasting, &f.locked, &f.formation)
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
	if len(l.recent) <= lag {
		return
	}
	const furthest = 5 // sizes that a spot of a crowd goes in a frame
	var now field
	asked := l.recent[lag].seen[:min(len(l.recent[lag].seen), mostAsked)]
	formation := l.inFormation(asked)
	if formation {
		now.formation = 1
	}
	for i := range asked {
		m := &asked[i]
		if _, step := m.nearest(l.recent[lag-1].seen); step > furthest*m.size && !formation {
			continue // a flash neither moves nor stands still
		}
		now.spots++
		_, distance := m.nearest(l.recent[0].seen)
		if x, y := s.Camera.Step.Apply(m.at[0], m.at[1]); formation { // ingest has taken their flow for the camera's
			distance += lag * math.Hypot(x-m.at[0], y-m.at[1])
		}
		if distance < math.Sqrt(6*m.variance())+m.size/8 {
			now.still++
		}
		if l.isPoint(*m) {
			now.points++
		}
	}
	if now.lasting = s.Lasting; s.Camera.Locked {
		now.locked = 1
	}
	f, pace := &l.field, 1/float64(min(l.learned.Frames-lag, Settling))
	for _, pair := range [...][2]*float64{{&f.spots, &now.spots}, {&f.still, &now.still}, {&f.points, &now.points}, {&f.lasting, &now.lasting}, {&f.locked, &now.locked}, {&f.formation, &now.formation}} {
		*pair[0] += pace * (*pair[1] - *pair[0])
	}

	share := 1.0 / 3 // of the spots that must stand still, which is more to change a choice
	if !l.learned.Scene {
		share = 2.0 / 3
	}
	moving := f.still <= share*f.spots
	empty := f.lasting < share && f.locked < share
	crowd := f.spots >= 8 && f.points > (1-share/2)*f.spots || f.formation > 1-share
	if scene := !moving || !empty && !crowd; scene != l.learned.Scene {
		// The peaks so far were those of other pixels.
		l.learned.Scene, l.learned.Motion, l.learned.Speed, l.steps = scene, "", 0, nil
		for i := range l.recent {
			l.recent[i].movers = nil
		}
	}
}
