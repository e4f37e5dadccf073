package accuracy

import (
	"math"
	"slices"
	"testing"

	"faintrack/model"
)

// body is a target of any path and look.
type body struct {
	path func(frame float64) model.Pair
	// look is its value at an offset from its middle.
	look func(frame, dx, dy float64) float64
	// reach is how near its middle a track must be, if that is over two cells.
	reach float64
	// hidden is true of the frames in which no track need be on it.
	hidden func(frame float64) bool
}

func straight(x, y, vx, vy float64) func(float64) model.Pair {
	return func(frame float64) model.Pair { return model.Pair{x + vx*frame, y + vy*frame} }
}

// oval is a Gaussian that is turned by an angle from the x axis.
func oval(peak, width, length, angle float64) func(frame, dx, dy float64) float64 {
	sin, cos := math.Sincos(angle)
	return func(_, dx, dy float64) float64 {
		along, across := (dx*cos+dy*sin)/length, (dy*cos-dx*sin)/width
		if square := along*along + across*across; square < 50 {
			return peak * math.Exp(-square/2)
		}
		return 0
	}
}

func point(peak float64) func(frame, dx, dy float64) float64 { return oval(peak, 1.2, 1.2, 0) }

// disc has a radius that grows by so much in a frame.
func disc(peak, radius, growth float64) func(frame, dx, dy float64) float64 {
	return func(frame, dx, dy float64) float64 {
		return peak / (1 + math.Exp(2*(math.Hypot(dx, dy)-radius-growth*frame)))
	}
}

// hills fill the lowest quarter of a film, and go on for ever to either side.
func hills(x, y float64) float64 {
	if y < 70 {
		return 0
	}
	return 8 * min(1, (y-70)/6) * (math.Sin(x/2.9+2*math.Sin(y/5)) + math.Sin(y/2.1+3*math.Sin(x/13)))
}

// film is 96 rows of 120 cells, with unit noise.
type film struct {
	frames int
	bodies []body
	// around turns what the bodies give a cell into its value before the noise. Nil puts them over the hills.
	around func(c cell) float64
	// from is the frame by which each body must have a track.
	from int
	// preset and settings are those of the tracker. No preset is auto.
	preset   string
	settings []string
	// hindsight asks for Track in place of a run.
	hindsight bool
}

const filmRows, filmColumns = 96, 120

func overHills(c cell) float64 { return 100 + hills(float64(c.x), float64(c.y)) + c.signal }

func overNothing(c cell) float64 { return 100 + c.signal }

func (f film) scene() scene {
	if f.around == nil {
		f.around = overHills
	}
	places, drawn := make([]model.Pair, len(f.bodies)), -1
	return scene{frames: f.frames, rows: filmRows, columns: filmColumns, seed: 11, sense: func(c cell) float64 {
		for i, b := range f.bodies {
			if drawn != c.frame {
				places[i] = b.path(float64(c.frame))
			}
			c.signal += b.look(float64(c.frame), float64(c.x)-places[i][0], float64(c.y)-places[i][1])
		}
		drawn = c.frame
		return f.around(c) + c.NormFloat64()
	}}
}

func (f film) track(t *testing.T) []model.Tracks {
	t.Helper()
	if f.hindsight {
		all, _ := mustTrack(t, f.scene().record(), strict, f.settings...)
		return all
	}
	if f.preset == "" {
		return f.scene().trackWith(t, "auto", f.settings...)
	}
	return f.scene().trackWith(t, f.preset, append(f.settings, "psf.width=1.2")...)
}

// trackOf returns the track that is on a body in a frame, or one without an id.
func (b body) trackOf(all []model.Tracks, frame int) (nearest model.Bernoulli) {
	at, reach := b.path(float64(frame)), max(2, b.reach)
	for _, c := range all[frame].Components {
		if p := c.State.Position(); math.Hypot(p[0]-at[0], p[1]-at[1]) < reach {
			nearest, reach = c, math.Hypot(p[0]-at[0], p[1]-at[1])
		}
	}
	return nearest
}

// mustFollowAll checks that each body has one id in nine frames of ten, and that there is no other.
func (f film) mustFollowAll(t *testing.T) []model.Tracks {
	t.Helper()
	all := f.track(t)
	for i, b := range f.bodies {
		var followers []int
		for frame := f.from; frame < f.frames; frame++ {
			if b.hidden == nil || !b.hidden(float64(frame)) {
				followers = append(followers, b.trackOf(all, frame).ID)
			}
		}
		found := slices.DeleteFunc(slices.Clone(followers), func(id int) bool { return id == 0 })
		if 10*len(found) < 9*len(followers) || len(slices.Compact(found)) != 1 {
			t.Errorf("body %d has the ids %v", i, followers)
		}
	}
	if ids(all) > len(f.bodies) {
		t.Errorf("%d bodies have %d tracks", len(f.bodies), ids(all))
	}
	return all
}

func eachFilm(t *testing.T, films map[string]film) {
	eachKind(t, films, func(t *testing.T, f film) { f.mustFollowAll(t) })
}
