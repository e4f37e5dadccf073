package link

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"

	"faintrack/internal/infer/smooth"
	"faintrack/model"
)

// window is some frames that are linked at once. Tracks count its frames from 0.
type window struct {
	Settings
	Options
	frames []model.FrameInfo
	times  []float64
	// poses take the cells of each frame to the ground, which is the plane of the first.
	poses []model.Similarity
	// scene says that it was taken out of most of the frames.
	scene bool
	crowd Crowd
}

func newWindow(frames []model.FrameInfo, settings Settings, options Options) *window {
	w := &window{Settings: settings, Options: options, frames: frames}
	var pose model.Similarity
	withScene := 0
	for k, f := range frames {
		if k > 0 {
			pose = f.Camera.Step.Inverse().Then(pose)
		}
		if f.Camera.SceneRemoved {
			withScene++
		}
		w.poses, w.times = append(w.poses, pose), append(w.times, (f.Time-frames[0].Time)/settings.Sensor.Period)
	}
	w.scene = 2*withScene > len(frames)
	return w
}

// link is the whole of hindsight.
func (w *window) link(ctx context.Context, lives lives) ([]*track, error) {
	tracks, clutter := w.judge(w.join(w.tracksOf(lives)), nil)
	tracks, err := w.relink(ctx, tracks, clutter)
	if err != nil {
		return nil, err
	}
	tracks = w.join(w.unite(tracks))
	faint, err := w.search(ctx, tracks)
	if err != nil {
		return nil, err
	}
	if len(faint) > 0 {
		faint, _ = w.judge(faint, clutter)
		tracks = w.join(w.unite(w.replace(tracks, faint)))
	}
	return tracks, w.stack(tracks)
}

// search has the window searched for what is too faint to be measured in single frames.
func (w *window) search(ctx context.Context, tracks []*track) (faint []*track, err error) {
	if w.Search == nil {
		return nil, nil
	}
	var known []Track
	for _, t := range tracks {
		if t.clear() && !t.still {
			known = append(known, w.export(t))
		}
	}
	found, err := w.Search(ctx, w.frames, known, w.crowd)
	for _, one := range found {
		faint = append(faint, w.adopt(one))
	}
	return faint, err
}

// usable reports whether a frame could have shown a target.
func (w *window) usable(k int) bool { return !w.frames[k].Signs.Blank && !w.frames[k].Camera.Lost }

func apply(s model.Similarity, at model.Pair) model.Pair {
	x, y := s.Apply(at[0], at[1])
	return model.Pair{x, y}
}

func distance(a, b model.Pair) float64 {
	return math.Sqrt((a[0]-b[0])*(a[0]-b[0]) + (a[1]-b[1])*(a[1]-b[1]))
}

// onSensor returns where a frame shows a place on the ground.
func (w *window) onSensor(k int, at model.Pair) model.Pair { return apply(w.poses[k].Inverse(), at) }

// margin returns how far a place is inside the border of a frame.
func (w *window) margin(at model.Pair) float64 {
	grid := w.Sensor.Grid
	return 0.5 + min(at[0], at[1], float64(grid.Columns-1)-at[0], float64(grid.Rows-1)-at[1])
}

// carry moves a likelihood with its picture. What a turn would put between the axes is dropped.
func carry(l [2]smooth.Quadratic, by model.Similarity) [2]smooth.Quadratic {
	if l == [2]smooth.Quadratic{} {
		return l
	}
	at, shrink := apply(by, model.Pair{l[0].At, l[1].At}), 1/cmplx.Conj(1+by.Turn)
	slope, cc, ss := shrink*complex(l[0].Slope, l[1].Slope), real(shrink)*real(shrink), imag(shrink)*imag(shrink)
	return [2]smooth.Quadratic{{At: at[0], Slope: real(slope), Bend: cc*l[0].Bend + ss*l[1].Bend}, {At: at[1], Slope: imag(slope), Bend: ss*l[0].Bend + cc*l[1].Bend}}
}

// beliefOf turns a state into cells and periods.
func beliefOf(s *model.Gaussian, sensor model.Sensor) (b smooth.Belief) {
	for axis, side := range sensor.Grid.Cell {
		x, v, pace, c := 2*axis, 2*axis+1, side/sensor.Period, &s.Covariance
		b[axis] = smooth.Axis{X: (s.Mean[x] - sensor.Grid.Origin[axis]) / side, V: s.Mean[v] / pace, XX: c[x][x] / (side * side), XV: c[x][v] / (side * pace), VV: c[v][v] / (pace * pace)}
	}
	return b
}

// stateOf undoes beliefOf.
func stateOf(b *smooth.Belief, sensor model.Sensor) (s model.Gaussian) {
	for axis, side := range sensor.Grid.Cell {
		x, v, pace, c, a := 2*axis, 2*axis+1, side/sensor.Period, &s.Covariance, b[axis]
		s.Mean[x], s.Mean[v] = sensor.Grid.Origin[axis]+a.X*side, a.V*pace
		c[x][x], c[x][v], c[v][x], c[v][v] = a.XX*side*side, a.XV*side*pace, a.XV*side*pace, a.VV*pace*pace
	}
	return s
}

// component returns a track in one of its frames, as a tracker would give it.
func (w *window) component(t *track, k int) model.Bernoulli {
	p := t.in(k)
	state := w.poses[k].Inverse().Carry(w.Sensor.Grid, stateOf(&p.Belief, w.Sensor))
	shape := cmp.Or(p.shape, w.Sensor.PSF.Point())
	shape.Dark = t.dark
	c := model.Bernoulli{Confirmed: true, Existence: p.presence / (1 + t.ExpectedFalse), State: state, Rate: p.rate, Shape: shape, Look: p.look}
	if !p.seen {
		c.Evidence = -1
	}
	return c
}

func (w *window) export(t *track) Track {
	out := Track{First: w.frames[t.first].Index, Merit: t.Merit}
	for k := t.first; k < t.end(); k++ {
		out.Points = append(out.Points, w.component(t, k))
	}
	return out
}

// adopt undoes export.
func (w *window) adopt(found Track) *track {
	t := &track{first: found.First - w.frames[0].Index, Merit: found.Merit, mover: true, fitted: true}
	for i, c := range found.Points {
		state := w.poses[t.first+i].Carry(w.Sensor.Grid, c.State)
		p := point{presence: min(1, c.Existence*(1+t.ExpectedFalse)), seen: true, rate: c.Rate, snr: found.SNR / math.Sqrt(float64(len(found.Points)))}
		p.Belief = beliefOf(&state, w.Sensor)
		t.points = append(t.points, p)
	}
	w.describe(t)
	return t
}
