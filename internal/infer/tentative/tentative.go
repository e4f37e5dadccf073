// Package tentative tries weak peaks as targets before they reach the tracker. It imports only model and numeric.
//
// Nearly all peaks of three or four deviations are noise, and end within a few frames. A sequential probability ratio
// test (Wald, 1945) on the matched-filtered frame ends them here, where each is a few numbers and costs one small sum a
// frame. One that earns it, or that meets anything but plain noise, is promoted to a component, before the frame in
// which that happens. So the tracker's own update weighs every frame that could lead to a confirmation.
//
// Inside the package positions are in cells, and amplitudes are matched-filter SNRs.
package tentative

import (
	"cmp"
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// Settings are what the tracker believes of a new target. The zero value means that it tries every peak itself.
type Settings struct {
	Motion model.Motion
	// Speed is the deviation of its velocity along each axis, in cells a unit of time.
	Speed float64
	// Faintest is the SNR of the weakest that is looked for.
	Faintest float64
	// Birth is its existence at first, and Terminate that below which it ends.
	Birth, Survival, Terminate float64
}

const (
	// earned is the factor by which the odds must grow for a promotion, which noise then gets at most once in so many tries.
	earned = 300
	// dim is the SNR from which a spot is for the tracker to judge.
	dim = 4.5
	// Oldest is the highest age of a component when it is promoted.
	Oldest = 12
	// A window reaches so many deviations of the prediction, and no more than Reach cells.
	sigmas, Reach = 2.5, 6
)

// track has the same covariance along both axes.
type track struct {
	x, y, vx, vy float32
	xx, xv, vv   float32
	// ratio is its odds over those of a birth.
	ratio               float32
	amplitude, variance float32
	firstX, firstY, age float32
}

func (t *track) keep(k *memory.Keeper) {
	for _, v := range [...]*float32{&t.x, &t.y, &t.vx, &t.vy, &t.xx, &t.xv, &t.vv, &t.ratio, &t.amplitude, &t.variance, &t.firstX, &t.firstY, &t.age} {
		k.Float(v)
	}
}

// Tracks are the tentative ones of a run.
type Tracks struct {
	settings Settings
	sensor   model.Sensor
	// all are as they were at time, in the frame before.
	all  []track
	time float64

	// trials are all in the frame in hand, in the order of the rows where they are predicted.
	trials []trial
	rows   []float32
}

// trial is a track in the frame in hand.
type trial struct {
	track
	// from is its place in all.
	from     int
	promoted bool
}

// New returns nil if the tracker must try every peak itself, as it must if whole cells are too coarse a lattice for the PSF.
func New(settings Settings, sensor model.Sensor) *Tracks {
	psf, cell := sensor.PSF, sensor.Grid.Cell
	if settings == (Settings{}) || psf.Shape != model.GaussianShape || psf.Width[0] < 1 || psf.Width[0] != psf.Width[1] || cell[0] != cell[1] {
		return nil
	}
	return &Tracks{settings: settings, sensor: sensor}
}

// Keep lists what is remembered.
func (s *Tracks) Keep(k *memory.Keeper) {
	k.Numbers(&s.time)
	memory.List(k, &s.all, func(t *track) { t.keep(k) })
}

// Predict begins a frame. Each band of its rows then goes to Try, and Finish ends it.
func (s *Tracks) Predict(time float64) {
	f, q := s.settings.Motion.Transition(time - s.time)
	area := s.sensor.Grid.Cell[0] * s.sensor.Grid.Cell[0]
	dt, xx, xv, vv := float32(f[model.X][model.VX]), float32(q[model.X][model.X]/area), float32(q[model.X][model.VX]/area), float32(q[model.VX][model.VX]/area)
	s.time, s.trials = time, s.trials[:0]
	for i, t := range s.all {
		t.x, t.y, t.age, t.ratio = t.x+dt*t.vx, t.y+dt*t.vy, t.age+1, t.ratio*float32(s.settings.Survival)
		t.xx, t.xv, t.vv = t.xx+dt*(2*t.xv+dt*t.vv)+xx, t.xv+dt*t.vv+xv, t.vv+vv
		s.trials = append(s.trials, trial{track: t, from: i, promoted: true})
	}
	slices.SortStableFunc(s.trials, func(a, b trial) int { return cmp.Compare(a.y, b.y) })
	s.rows = s.rows[:0]
	for i := range s.trials {
		s.rows = append(s.rows, s.trials[i].y)
	}
}

// Band is some rows of the matched-filtered frame, with Reach more on each side as far as the frame has them.
type Band struct {
	From, To int
	// Values holds Cells, row by row.
	Values []float32
	Cells  image.Rectangle
}

// Births are the tracks that one band has begun.
type Births []track

// Try updates the tracks of a band, and marks those of its peaks that it takes on. Bands can be tried at once.
func (s *Tracks) Try(band Band, peaks []model.Proposal) (births Births) {
	w := window{Band: band}
	first := func(row int) int {
		i, _ := slices.BinarySearch(s.rows, float32(row)-0.5)
		return i
	}
	for i, end := first(band.From), first(band.To); i < end; i++ {
		t := &s.trials[i]
		t.promoted = t.age >= Oldest || !w.update(&t.track, 1)
	}
	for i := range peaks {
		t := s.newborn(peaks[i].Position)
		// The rest of the targets are so bright that they do not begin with a weak peak.
		const faintShare = 0.75
		if peaks[i].Strength < dim && w.update(&t, faintShare) {
			peaks[i].Tentative, births = true, append(births, t)
		}
	}
	return births
}

func (s *Tracks) newborn(at model.Pair) track {
	const mean, spread = 1.5, 0.25 // of its amplitude, in units of the faintest and of that mean
	x, y := s.sensor.Grid.Locate(at)
	width, speed, amplitude := s.sensor.PSF.Width[0], s.settings.Speed, float32(mean*s.settings.Faintest)
	t := track{x: float32(x), y: float32(y), xx: float32(width * width), ratio: 1, amplitude: amplitude, variance: spread * amplitude * spread * amplitude}
	t.firstX, t.firstY = t.x, t.y
	if s.settings.Motion.Kind != model.RandomWalk {
		t.vv = float32(speed * speed)
	}
	return t
}

// Finish returns the promoted tracks as components of the frame before.
func (s *Tracks) Finish(births []Births) (promoted []model.Bernoulli) {
	before, least := s.all, float32(s.settings.Terminate/s.settings.Birth)
	s.all = make([]track, 0, len(before))
	for _, t := range s.trials {
		if t.promoted {
			promoted = append(promoted, s.component(&before[t.from]))
		} else {
			s.all = append(s.all, t.track)
		}
	}
	for _, band := range births {
		s.all = append(s.all, band...)
	}
	s.all = slices.DeleteFunc(s.all, func(t track) bool { return !(t.ratio >= least) })
	return promoted
}

// Yield ends a frame whose noise is not plain, in place of Finish. It promotes all tracks, and takes on no peak.
func (s *Tracks) Yield(peaks []model.Proposal) (promoted []model.Bernoulli) {
	for i := range peaks {
		peaks[i].Tentative = false
	}
	for i := range s.all {
		promoted = append(promoted, s.component(&s.all[i]))
	}
	s.all = nil
	return promoted
}

func (s *Tracks) component(t *track) model.Bernoulli {
	grid, side, peak := s.sensor.Grid, s.sensor.Grid.Cell[0], 1/math.Sqrt(s.sensor.Energy())
	at, odds := grid.Position(float64(t.x), float64(t.y)), s.settings.Birth*float64(t.ratio)
	c := model.Bernoulli{Age: int(t.age), Existence: odds / (1 + odds)}
	c.Amplitude = model.Amplitude{Mean: peak * float64(t.amplitude), Variance: peak * peak * float64(t.variance)}
	c.Origin.Sensor = grid.Position(float64(t.firstX), float64(t.firstY))
	c.State.Mean = [4]float64{at[0], side * float64(t.vx), at[1], side * float64(t.vy)}
	for _, p := range [...]int{model.X, model.Y} {
		v := &c.State.Covariance
		v[p][p], v[p][p+1], v[p+1][p], v[p+1][p+1] = side*side*float64(t.xx), side*side*float64(t.xv), side*side*float64(t.xv), side*side*float64(t.vv)
	}
	return c
}
