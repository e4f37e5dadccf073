package accuracy

import (
	"math"
	"math/rand/v2"
	"testing"

	"faintrack"
	"faintrack/configs"
	"faintrack/model"
	"faintrack/stages/score"
)

// target is drawn with a peak that may change from frame to frame.
type target struct {
	start, velocity model.Pair
	peak            func(frame int) float64
}

func steady(peak float64) func(int) float64 { return func(int) float64 { return peak } }

func (t target) at(frame int) model.Pair {
	return model.Pair{t.start[0] + t.velocity[0]*float64(frame), t.start[1] + t.velocity[1]*float64(frame)}
}

// scene is drawn here, and not by the simulator, so that it can be as odd as a real sensor.
type scene struct {
	frames, rows, columns int
	seed                  uint64
	targets               []target
	// shape is the picture of a target; nil is a Gaussian of sigma 1.2.
	shape func(distance float64) float64
	// sense turns the signal in a cell into its value; nil adds unit Gaussian noise.
	sense func(c cell) float64
	// camera takes a cell of a frame to the ground, on which targets then move. Nil stands still.
	camera func(frame int) model.Similarity
	// strays is the number of other tracks that mustFollowAll puts up with.
	strays int
	// edit has the last word on each frame.
	edit func(frame int, pixels model.Pixels, random *rand.Rand)
}

// where returns the place in a frame of a target.
func (s scene) where(t target, frame int) model.Pair {
	at := t.at(frame)
	if s.camera != nil {
		at[0], at[1] = s.camera(frame).Inverse().Apply(at[0], at[1])
	}
	return at
}

type cell struct {
	frame, x, y int
	signal      float64
	*rand.Rand
}

func (c cell) plain() float64 { return c.signal + c.NormFloat64() }

// track returns the confirmed tracks of each frame, with nothing but the PSF set
// unless there are assignments.
func (s scene) track(t testing.TB, assignments ...string) []model.Tracks {
	t.Helper()
	return s.trackWith(t, "default", append([]string{"psf.width=1.2"}, assignments...)...)
}

func (s scene) trackWith(t testing.TB, preset string, assignments ...string) []model.Tracks {
	t.Helper()
	config, err := configs.Load(preset, assignments...)
	if err != nil {
		t.Fatal(err)
	}
	tracker, err := faintrack.New(config, s.rows, s.columns)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(s.seed, 0))
	var all []model.Tracks
	for frame := range s.frames {
		tracks, err := tracker.Step(float64(frame), s.draw(frame, random))
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range tracks.Components {
			if sum := c.Existence + c.Rate + c.Evidence + c.State.Mean[model.X] + c.State.Covariance[3][3]; math.IsNaN(sum - sum) {
				t.Fatalf("frame %d has the component %+v", frame, c)
			}
		}
		all = append(all, model.Tracks{Frame: tracks.Frame, Components: tracks.Confirmed(), LastID: tracks.LastID})
	}
	return all
}

func (s scene) draw(frame int, random *rand.Rand) model.Pixels {
	if s.shape == nil {
		s.shape = func(d float64) float64 {
			if d > 10 {
				return 0
			}
			return math.Exp(-d * d / (2 * 1.2 * 1.2))
		}
	}
	if s.sense == nil {
		s.sense = cell.plain
	}
	signal := make([]float64, s.rows*s.columns)
	for _, t := range s.targets {
		at, peak := s.where(t, frame), t.peak(frame)
		for i := range signal {
			dx, dy := float64(i%s.columns)-at[0], float64(i/s.columns)-at[1]
			signal[i] += peak * s.shape(math.Sqrt(dx*dx+dy*dy))
		}
	}
	pixels := make(model.Pixels, len(signal))
	for i := range pixels {
		pixels[i] = float32(s.sense(cell{frame, i % s.columns, i / s.columns, signal[i], random}))
	}
	if s.edit != nil {
		s.edit(frame, pixels, random)
	}
	return pixels
}

// gospa is the RMS GOSPA with a cutoff of 5 cells.
func (s scene) gospa(all []model.Tracks) float64 {
	var average score.Average
	for frame, tracks := range all {
		var truth []model.Target
		for i, t := range s.targets {
			truth = append(truth, model.Target{ID: i, Position: s.where(t, frame)})
		}
		average.Add(score.New(score.Settings{Cutoff: 5, Order: 2, Unit: 1}).Step(tracks, truth))
	}
	return average.RMS().Total
}

// ids is the number of tracks that a run has had.
func ids(all []model.Tracks) int { return all[len(all)-1].LastID }

// follower returns the id of a track within a cell and a half of a target, or 0.
func follower(all []model.Tracks, t target, frame int) int {
	for _, c := range all[frame].Components {
		if p, at := c.State.Position(), t.at(frame); math.Hypot(p[0]-at[0], p[1]-at[1]) < 1.5 {
			return c.ID
		}
	}
	return 0
}

// mustFollowAll checks that each target has one id in a frame and in the last, and that there are no other tracks.
func (s scene) mustFollowAll(t *testing.T, from int, assignments ...string) []model.Tracks {
	t.Helper()
	all := s.track(t, assignments...)
	idAt := func(one target, frame int) int { return follower(all, target{start: s.where(one, frame)}, frame) }
	for i, one := range s.targets {
		if early, late := idAt(one, from), idAt(one, s.frames-1); early == 0 || late != early {
			t.Errorf("target %d has the id %d, and then %d", i, early, late)
		}
	}
	if ids(all) > len(s.targets)+s.strays {
		t.Errorf("%d targets have %d tracks", len(s.targets), ids(all))
	}
	return all
}

// eachKind runs a test on each of some named variants, side by side.
func eachKind[T any](t *testing.T, kinds map[string]T, test func(t *testing.T, kind T)) {
	if testing.Short() {
		t.Skip("it tracks many frames")
	}
	for name, kind := range kinds {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, kind)
		})
	}
}

func eachDefaultTracker(t *testing.T, test func(t *testing.T, tracker string)) {
	if testing.Short() {
		t.Skip("it tracks many frames")
	}
	for _, tracker := range []string{"ie-phpmht-plus", "joint"} {
		t.Run(tracker, func(t *testing.T) {
			t.Parallel()
			test(t, "tracker="+tracker)
		})
	}
}
