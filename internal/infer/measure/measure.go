// Package measure gives the astrometry and the photometry of tracks. It imports only model and numeric.
//
// A track says only where to look. Each row comes from the pixels of its own frame, with no prior on its place or its
// flux, once the background, the scene and the other targets have been taken off. What the frames of a block share is
// the shape of a spot, which no faint one could tell alone. Positions are in cells, and fluxes in the frames' own counts.
package measure

import (
	"cmp"
	"math"
	"runtime"
	"slices"

	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
)

// Row is one target in one frame.
type Row struct {
	ID        int
	At, Sigma model.Pair
	// Flux is negative for a dark target. Other is that in a second channel.
	Flux, FluxError, Other, OtherError float64
	// Width is the sigma of a round Gaussian that has the same area at half its height.
	Width              float64
	Saturated, Blended bool
}

// Frame is one with the rows of the targets that it shows, in the order of its components.
type Frame struct {
	model.Tracks
	Rows []Row
}

// Input is a frame to measure. Its pixels are not kept.
type Input struct {
	// Tracks has only the components to look for, and Point is the shape of those that have none.
	Tracks model.Tracks
	Point  model.Shape
	// Other is a second channel, or nil.
	Pixels, Other model.Pixels
}

// Measurer takes one frame after another, and gives them back a block at a time.
type Measurer struct {
	grid    model.Grid
	pending []*exposure
	// cells counts those of the pending stamps.
	cells int
	scene scene
	// stacks is nil unless they are wanted.
	stacks *stacker
}

// exposure is a frame that waits for its block.
type exposure struct {
	tracks    model.Tracks
	point     model.Shape
	sightings []*sighting
}

// sighting is the place of one track in one frame.
type sighting struct {
	id int
	// expected is where the track has it, and slack how far from there it may be.
	expected model.Pair
	slack    float64
	// look is the tracker's idea of its shape, and resolved says that this is not a point's.
	look     model.Shape
	resolved bool
	// stamp has the sign of a bright target.
	stamp, other *stamp
	sign         float64
	saturated    bool
	neighbours   []*sighting
	// behind is what the scene had put into the stamp, or nil.
	behind []float32

	prior prior
	fit
}

// New returns a Measurer for frames on a grid.
func New(grid model.Grid) *Measurer { return &Measurer{grid: grid, scene: newScene(grid)} }

// Add takes the next frame, and returns any that are finished.
func (m *Measurer) Add(in Input) []Frame {
	const mostCells = 1 << 21
	e := &exposure{tracks: in.Tracks, point: in.Point, sightings: make([]*sighting, len(in.Tracks.Components))}
	parallel.Each(runtime.GOMAXPROCS(0), len(e.sightings), func(_, i int) { e.sightings[i] = m.sight(&in.Tracks.Components[i], in) })
	for _, s := range e.sightings {
		m.cells += len(s.stamp.values)
	}
	m.scene.add(e, in.Pixels)
	m.pending = append(m.pending, e)
	if len(m.pending) < blockFrames && m.cells < mostCells {
		return nil
	}
	return m.Finish()
}

// blockFrames is the most frames that are measured together.
const blockFrames = 48

func (m *Measurer) sight(c *model.Bernoulli, in Input) *sighting {
	s := &sighting{id: c.ID, look: cmp.Or(c.Shape, in.Point)}
	s.sign, s.resolved = s.look.Sign(), model.PSF{Width: model.Pair{in.Point.Length, in.Point.Length}}.Resolves(s.look)
	if s.look.Width < in.Point.Width/2 {
		s.look = in.Point
	}
	s.expected[0], s.expected[1] = m.grid.Locate(c.State.Position())
	doubt := max(c.State.Covariance[model.X][model.X]/(m.grid.Cell[0]*m.grid.Cell[0]), c.State.Covariance[model.Y][model.Y]/(m.grid.Cell[1]*m.grid.Cell[1]))
	s.slack = 1 + 1.5*s.look.Length + min(2*math.Sqrt(doubt), s.look.Length)
	s.stamp = cut(in.Pixels, m.grid, s.expected, s.look.Length, s.sign)
	if in.Other != nil {
		s.other = cut(in.Other, m.grid, s.expected, s.look.Length, 1)
	}
	s.begin()
	s.saturated = s.hideSaturated(in.Pixels)
	return s
}

// Finish returns the frames that have not been given back yet.
func (m *Measurer) Finish() []Frame {
	block := m.pending
	m.pending, m.cells = nil, 0
	each := func(do func(*exposure)) {
		parallel.Each(runtime.GOMAXPROCS(0), len(block), func(_, k int) { do(block[k]) })
	}
	each(func(e *exposure) {
		e.introduce()
		for _, s := range e.sightings {
			m.scene.subtract(e, s)
		}
		e.sample()
	})
	optics := learn(block, m.scene.stars(block))
	each(optics.measure)

	usual, frames := usualSNRs(block), make([]Frame, len(block))
	for k, e := range block {
		frames[k].Tracks = e.tracks
		for _, s := range e.sightings {
			if s.seen(usual[s.id]) {
				frames[k].Rows = append(frames[k].Rows, s.row())
			}
			if m.stacks != nil {
				m.stacks.add(e, s, optics, s.seen(usual[s.id]))
			}
		}
	}
	return frames
}

// introduce tells each sighting whose light reaches its stamp.
func (e *exposure) introduce() {
	var widest float64
	for _, s := range e.sightings {
		widest = max(widest, float64(s.stamp.side))
	}
	index := cluster.NewPoints(model.Pair{widest, widest}, len(e.sightings))
	for i, s := range e.sightings {
		index.Add(i, s.expected)
	}
	for _, s := range e.sightings {
		for i := range index.Near(s.expected) {
			other := e.sightings[i]
			reach := float64(s.stamp.side)/2 + other.reach()
			if other != s && math.Abs(other.expected[0]-s.expected[0]) < reach && math.Abs(other.expected[1]-s.expected[1]) < reach {
				s.neighbours = append(s.neighbours, other)
			}
		}
	}
}

// usualSNRs allows for the noise that a fit takes up: each free parameter adds about 1 to the square of an SNR.
func usualSNRs(block []*exposure) map[int]float64 {
	const free = 3 // the place and the height
	all, usual := map[int][]float64{}, map[int]float64{}
	for _, e := range block {
		for _, s := range e.sightings {
			all[s.id] = append(all[s.id], s.snr)
		}
	}
	for id, snrs := range all {
		median := max(kernel.Median(snrs), 0)
		usual[id] = math.Sqrt(max(median*median-free, 0))
	}
	return usual
}

// An SNR of faintest may be a target that is known to be about so bright, and one of sure is no noise.
const faintest, sure = 3, 5

// seen is strict with a target that is mostly too faint, since its few rows would be those that the noise has lifted.
func (s *sighting) seen(usual float64) bool {
	least := max(faintest, min(usual/2, sure))
	if usual < faintest {
		least = sure
	}
	return s.snr > least && s.valid()
}

func (s *sighting) valid() bool {
	near := math.Hypot(s.p[alongX]-s.expected[0], s.p[alongY]-s.expected[1]) < s.slack
	return near && s.flux > 0 && !slices.ContainsFunc([]float64{s.flux, s.fluxError, s.variance[alongX], s.variance[alongY]}, func(v float64) bool { return !kernel.IsFinite(v) })
}

// blended is the share of its own light from which that of other things gets a spot flagged.
const blended = 0.1

func (s *sighting) row() Row {
	r := Row{
		ID: s.id, At: model.Pair{s.p[alongX], s.p[alongY]}, Sigma: model.Pair{math.Sqrt(s.variance[alongX]), math.Sqrt(s.variance[alongY])},
		Flux: s.sign * s.flux, FluxError: s.fluxError, Width: math.Exp(s.p[logWidth]), Saturated: s.saturated, Blended: s.foreign > blended,
	}
	if s.other != nil {
		r.Other, r.OtherError = s.force(s.other)
	}
	return r
}
