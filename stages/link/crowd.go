package link

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"runtime"
	"slices"

	"faintrack/internal/infer/explain"
	"faintrack/internal/infer/smooth"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
	"faintrack/stages/link/internal/associate"
	"faintrack/stages/link/internal/locate"
)

// Crowd is what was learned of the targets that are points and can be measured in single frames.
type Crowd struct {
	// Count is the number in a frame, and SNR their usual one.
	Count float64 `json:"count"`
	SNR   float64 `json:"snr"`
	// Width and Length are their sigmas, in cells.
	Width  float64 `json:"width"`
	Length float64 `json:"length"`
	// Diffusive is the share of their steps that are, and Step the deviation of one along an axis. Speed is that of the
	// directed ones, and Wobble the deviation of its changes. All are in cells and periods.
	Diffusive float64 `json:"diffusive_share"`
	Step      float64 `json:"step"`
	Speed     float64 `json:"speed"`
	Wobble    float64 `json:"wobble"`
	// Lifetime is in frames.
	Lifetime float64 `json:"lifetime"`
}

// census measures and links the points of some frames of a window.
type census struct {
	*window
	// bodies are hidden from it.
	bodies   []*track
	locators []*locate.Locator
	look     locate.Model
	motion   associate.Model
}

// survey is a census of some frames.
type survey struct {
	frames []int
	spots  [][]locate.Spot
	graph  *associate.Graph
	chains []associate.Chain
}

// relink measures the points of a window anew, and returns their tracks with those of the tracker's that they do not replace.
func (w *window) relink(ctx context.Context, tracks, clutter []*track) ([]*track, error) {
	var usable []int
	for k := range w.frames {
		if w.usable(k) {
			usable = append(usable, k)
		}
	}
	// An inverse-square PSF has most of its light in wings that no local fit reaches, and the tracker has allowed for those.
	if w.Pixels == nil || w.Sensor.PSF.Shape == model.InverseSquareShape || len(usable) < fewest || w.scene && explain.WorthOne(explain.Repeat(w.frames)) > 2 {
		return tracks, nil
	}
	c := &census{window: w}
	if w.scene { // the reference image may hold a part of a target, so the tracker's spots are truer than the pixels
		c.bodies = slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool { return !t.clear() })
	}
	for range runtime.GOMAXPROCS(0) {
		c.locators = append(c.locators, locate.New(w.Sensor.Grid))
	}
	if err := c.learn(ctx, usable, tracks); err != nil {
		return nil, err
	}
	var points []*track
	const passes = 2 // the second starts from the tracks of the first, and looks past their ends
	for pass := range passes {
		s, err := c.survey(ctx, usable, points)
		if err != nil {
			return nil, err
		}
		points = c.tracksOf(s)
		points, _ = w.judge(points, clutter)
		w.Progress(float64(pass+2) / (passes + 1))
		if len(points) == 0 {
			break
		}
	}
	w.crowd = c.summary(points)
	// Only in a crowd is it known how likely a short, faint track is.
	points = slices.DeleteFunc(points, func(t *track) bool {
		return !c.look.Measurable() && !t.clear() || w.crowd.Count < fewest && math.Exp(-t.odds) > doubtful/float64(len(usable))
	})
	split, points := w.keepWhole(tracks, points)
	c.bodies = append(c.bodies, slices.DeleteFunc(split, func(t *track) bool { return slices.Contains(c.bodies, t) })...)
	// What is as bright as the points and has no track now was none, unless it has long had spots of its own.
	tracks = slices.DeleteFunc(tracks, func(t *track) bool {
		const long = 8 // sightings
		pointlike := t.clear() || !w.scene && c.look.Measurable() && t.snr > c.look.SNR()/2 && c.look.SNR() < 2*clearSNR
		return slices.Contains(c.bodies, t) || pointlike && (t.sightings() < long || t.usual(func(p *point) float64 { return p.look.SNR }) == 0)
	})
	return append(w.replace(tracks, points), c.bodies...), nil
}

// pixels returns a frame without its bodies.
func (c *census) pixels(k int) (model.Pixels, error) {
	pixels, err := c.Pixels(c.frames[k].Index)
	for _, t := range c.bodies {
		if t.has(k) && err == nil {
			Hide(pixels, c.Sensor, c.component(t, k))
		}
	}
	return pixels, err
}

// survey measures some frames, starting from the tracks that are known, and links them. It learns the motion as it does.
func (c *census) survey(ctx context.Context, frames []int, known []*track) (survey, error) {
	s, guesses := survey{frames: frames, spots: make([][]locate.Spot, len(frames))}, c.guesses(known)
	errs := make([]error, len(c.locators))
	parallel.Each(len(c.locators), len(frames), func(worker, i int) {
		if errs[worker] != nil || ctx.Err() != nil {
			return
		}
		var pixels model.Pixels
		if pixels, errs[worker] = c.pixels(frames[i]); errs[worker] == nil {
			s.spots[i] = c.locate(worker, pixels, guesses[frames[i]])
		}
	})
	for _, err := range append(errs, ctx.Err()) {
		if err != nil {
			return s, err
		}
	}
	measurements := make([]associate.Frame, len(frames))
	for i, k := range frames {
		measurements[i].Time = c.times[k]
		for j := range s.spots[i] {
			measurements[i].Measurements = append(measurements[i].Measurements, c.measurement(k, &s.spots[i][j]))
		}
	}
	const rounds = 3
	c.motion.Spread = c.look.Spread * c.look.Spread
	for range rounds {
		motion := c.motion
		s.graph = associate.New(&motion, measurements, float64(c.Sensor.Grid.Cells()))
		c.motion, s.chains = s.graph.Learn(), s.graph.Chains()
		s.graph.LearnErrors(&c.motion, s.chains)
		if motion.Settled(&c.motion) {
			break
		}
	}
	return s, nil
}

// locate measures a frame. What a scene leaves is mostly clutter, so only the strongest of that is worth linking.
func (c *census) locate(worker int, pixels model.Pixels, guesses []locate.Guess) []locate.Spot {
	const most = 100
	spots := c.locators[worker].Locate(&c.look, pixels, guesses)
	if c.scene && len(spots) > most {
		slices.SortStableFunc(spots, func(a, b locate.Spot) int { return cmp.Compare(b.Evidence, a.Evidence) })
		spots = spots[:most]
	}
	return spots
}

func (c *census) measurement(k int, s *locate.Spot) associate.Measurement {
	pose := c.poses[k]
	m := associate.Measurement{
		At: apply(pose, s.At), Covariance: associate.Covariance{XX: s.XX, XY: s.XY, YY: s.YY}, Margin: c.margin(s.At),
		Evidence: s.Evidence / explain.WorthOne(c.frames[k].Repeat), Brightness: math.Log(s.Height / c.look.Height), BrightnessVariance: s.HeightVariance,
	}
	// This is the Cramér-Rao bound.
	m.Fresh = (1 - c.frames[k].Repeat) * 2 * c.look.PSF.Width[0] * c.look.PSF.Width[1] / (s.SNR * s.SNR)
	if c.look.Turns {
		m.Angle, m.AngleVariance = s.Angle+cmplx.Phase(1+pose.Turn), s.AngleVariance
	}
	return m
}

// guesses returns where some tracks are in each frame, and where they would be in the frames next to their ends.
func (c *census) guesses(tracks []*track) [][]locate.Guess {
	guesses := make([][]locate.Guess, len(c.frames))
	m := &c.motion
	guess := func(t *track, from, k int) {
		if k < 0 || k >= len(c.frames) || len(t.points) < fewest {
			return
		}
		p, dt := t.in(from), c.times[k]-c.times[from]
		at := c.onSensor(k, model.Pair{p.Belief[0].X + dt*p.Belief[0].V, p.Belief[1].X + dt*p.Belief[1].V})
		variance := m.Shares[associate.Diffusive]*m.Diffusion + m.Shares[associate.Directed]*m.Wobble + c.look.PSF.Width[0]*c.look.PSF.Width[1]
		if c.margin(at) > 0 {
			guesses[k] = append(guesses[k], locate.Guess{At: at, Height: math.Exp(t.brightness) / c.look.PSF.Area(), Angle: p.shape.Angle, Variance: variance})
		}
	}
	for _, t := range tracks {
		for k := t.first; k < t.end(); k++ {
			guess(t, k, k)
		}
	}
	for _, t := range tracks { // these come last, so that they are the first to be dropped
		guess(t, t.first, t.first-1)
		guess(t, t.end()-1, t.end())
	}
	return guesses
}

// tracksOf turns the chains of a survey into tracks.
func (c *census) tracksOf(s survey) (tracks []*track) {
	m := c.motion
	steps := [...]*smooth.Motion{
		associate.Diffusive: {Noise: model.Pair{m.Diffusion, m.Diffusion}, Walks: true, Launch: (m.Speed*m.Speed + m.SpeedVariance) / 2},
		associate.Directed:  {Noise: model.Pair{m.Wobble, m.Wobble}},
	}
	for _, chain := range s.chains {
		t := &track{first: s.frames[chain.Links[0].Frame], odds: chain.Odds, mover: !c.scene}
		for _, l := range chain.Links {
			k, spot := s.frames[l.Frame], &s.spots[l.Frame][l.Index]
			for t.end() < k {
				t.points = append(t.points, point{motion: steps[l.Mode]})
			}
			p := point{seen: true, presence: l.Probability, motion: steps[l.Mode], rate: spot.Height * c.look.PSF.Area(), snr: spot.SNR, shape: c.look.Shape(spot)}
			p.shape.Dark, p.Likelihood = c.frames[k].Dark, carry(measured(spot.At, model.Pair{m.Errors * spot.XX, m.Errors * spot.YY}), c.poses[k])
			p.Belief[0].X, p.Belief[1].X = p.Likelihood[0].At, p.Likelihood[1].At
			t.points = append(t.points, p)
		}
		t.bridge()
		tracks = append(tracks, t)
	}
	parallel.Batches(len(c.locators), tracks, func(_ int, batch []*track) {
		for _, t := range batch {
			c.settle(t)
		}
	})
	return tracks
}

// summary goes by the tracks, since one step cannot tell slow, directed motion from diffusion.
func (c *census) summary(tracks []*track) Crowd {
	var points, directed, speeds, wobbles float64
	for _, t := range tracks {
		wobble := t.motion.Noise[0]
		if t.motion.Walks {
			wobble = c.motion.Wobble
		}
		for i := range t.points {
			points++
			if v := t.points[i].Velocity(); v != (model.Pair{}) {
				directed, speeds, wobbles = directed+1, speeds+math.Hypot(v[0], v[1]), wobbles+wobble
			}
		}
	}
	if points == 0 {
		return Crowd{}
	}
	shape := c.look.Shape(new(locate.Spot))
	return Crowd{
		Count: points / float64(len(c.frames)), SNR: c.look.SNR(), Width: shape.Width, Length: shape.Length, Lifetime: 1 / c.motion.Death,
		Diffusive: 1 - directed/points, Step: math.Sqrt(c.motion.Diffusion), Speed: speeds / max(directed, 1), Wobble: math.Sqrt(wobbles / max(directed, 1)),
	}
}
