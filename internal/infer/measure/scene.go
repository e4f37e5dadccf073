package measure

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// scene holds some recent frames. Where no target is in them, they show what lies behind the targets of another.
type scene struct {
	grid       model.Grid
	references []reference
	// One frame in stride is kept, and at most so many.
	stride, most, count int
}

type reference struct {
	frame   int
	camera  model.Camera
	pixels  model.Pixels
	targets []disc
}

// disc is where a target's light matters.
type disc struct {
	at    model.Pair
	reach float64
}

func newScene(grid model.Grid) scene {
	const budget, fewest = 8 << 20, 4 // cells, and frames
	most := max(fewest, min(budget/grid.Cells(), blockFrames))
	return scene{grid: grid, most: most, stride: (blockFrames + most - 1) / most}
}

func usable(f *model.FrameInfo) bool {
	return f.Camera.SceneRemoved && !f.Camera.Unmatched && !f.Camera.Lost && !f.Signs.Blank
}

func (c *scene) add(e *exposure, pixels model.Pixels) {
	if !usable(&e.tracks.Frame) {
		return
	}
	// A short recording needs all its frames.
	c.count++
	if len(c.references) == c.most && c.count%c.stride != 0 {
		return
	}
	r := reference{frame: e.tracks.Frame.Index, camera: e.tracks.Frame.Camera}
	if len(c.references) == c.most {
		r.pixels, c.references = c.references[0].pixels, slices.Delete(c.references, 0, 1)
	}
	r.pixels = append(r.pixels[:0], pixels...)
	for _, s := range e.sightings {
		r.targets = append(r.targets, disc{s.expected, s.reach()})
	}
	c.references = append(c.references, r)
}

// sample returns a reference's value at a place, by bilinear interpolation.
func (c *scene) sample(r *reference, x, y float64) float32 {
	columns, rows := c.grid.Columns, c.grid.Rows
	if !(x >= 0 && y >= 0 && x <= float64(columns-1) && y <= float64(rows-1)) {
		return missing
	}
	left, top := int(x), int(y)
	u, v, right, down := float32(x-float64(left)), float32(y-float64(top)), min(1, columns-1-left), min(1, rows-1-top)*columns
	p := r.pixels[top*columns+left:]
	return (1-v)*((1-u)*p[0]+u*p[right]) + v*((1-u)*p[down]+u*p[down+right])
}

// view returns what a reference shows of a stamp's ground, without its background and its targets, or nil if that is too little.
func (c *scene) view(r *reference, camera model.Camera, s *sighting, scratch *[]float32) []float32 {
	st, onto := s.stamp, camera.Pose.Then(r.camera.Pose.Inverse())
	x, y := onto.Apply(s.expected[0], s.expected[1])
	near := slices.DeleteFunc(slices.Clone(r.targets), func(d disc) bool { return math.Hypot(d.at[0]-x, d.at[1]-y) > d.reach+float64(st.side) })
	values := make([]float32, len(st.values))
	for i := range values {
		x, y := onto.Apply(float64(st.left+i%st.side), float64(st.top+i/st.side))
		values[i] = c.sample(r, x, y)
		for _, d := range near {
			if (x-d.at[0])*(x-d.at[0])+(y-d.at[1])*(y-d.at[1]) < d.reach*d.reach {
				values[i] = missing
			}
		}
	}
	b, gain := background(values, st.side, scratch), s.sign
	if !kernel.IsFinite(b.noise) {
		return nil
	}
	if camera.Gain > 0 && r.camera.Gain > 0 {
		gain *= camera.Gain / r.camera.Gain
	}
	for i, v := range values {
		values[i] = float32(gain * (float64(v) - b.level))
	}
	return values
}

// subtract takes the median of the references off a sighting, where that stands out from its own noise.
func (c *scene) subtract(e *exposure, s *sighting) {
	const most, fewest, significant = 9, 2, 4
	frame, st := &e.tracks.Frame, s.stamp
	if !usable(frame) {
		return
	}
	var views [][]float32
	var scratch []float32
	for i := 0; i < len(c.references); i += (len(c.references) + most - 1) / most {
		if r := &c.references[i]; r.frame != frame.Index && r.camera.Field == frame.Camera.Field {
			views = append(views, c.view(r, frame.Camera, s, &scratch))
		}
	}
	medians, counts := make([]float32, len(st.values)), make([]float32, len(st.values))
	for i := range medians {
		scratch = scratch[:0]
		for _, view := range views {
			if view != nil && kernel.IsFinite(view[i]) {
				scratch = append(scratch, view[i])
			}
		}
		if n := len(scratch); n >= fewest {
			slices.Sort(scratch)
			medians[i], counts[i] = (scratch[(n-1)/2]+scratch[n/2])/2, float32(n)
		}
	}

	// The references tell the noise apart from the scene, which the stamp alone cannot.
	noise := min(s.background.noise, scatter(views, medians, counts))
	s.behind = make([]float32, len(medians))
	for i, v := range medians {
		var sum, weight float32
		for y := max(0, i/st.side-1); y < min(st.side, i/st.side+2); y++ {
			for x := max(0, i%st.side-1); x < min(st.side, i%st.side+2); x++ {
				sum, weight = sum+counts[y*st.side+x]*medians[y*st.side+x], weight+counts[y*st.side+x]
			}
		}
		if weight > 0 && sum != 0 {
			doubt := significant * significant * noise * noise * float64(weight) / float64(sum*sum)
			s.behind[i] = v / float32(1+doubt*doubt*doubt)
			st.values[i] -= s.behind[i]
		}
	}
}

// scatter returns the deviation that a frame's own cells would have, from that of some views about their median.
func scatter(views [][]float32, medians, counts []float32) float64 {
	const enough, toDeviation = 4, 2.2 // interpolation and the median have taken a third of the scatter
	var offs []float32
	for _, view := range views {
		for i := 0; i < len(view); i += 3 {
			if counts[i] >= enough && kernel.IsFinite(view[i]) {
				offs = append(offs, max(view[i]-medians[i], medians[i]-view[i]))
			}
		}
	}
	if len(offs) == 0 {
		return math.Inf(1)
	}
	return toDeviation * float64(kernel.Quantile(offs, 0.5))
}

// stars returns the fits of the scene's brightest points in one frame of a block, if they are all alike, as those of the ground never are.
func (c *scene) stars(block []*exposure) (stars []*sighting) {
	const most, fewest, bright, alike = 24, 4, 20, 0.15
	if len(c.references) == 0 || !slices.ContainsFunc(block, func(e *exposure) bool { return len(e.sightings) > 0 }) {
		return nil
	}
	r, point := &c.references[len(c.references)/2], block[len(block)-1].point
	f := fitter{noise: noise{inflation: 1}}
	for _, at := range c.peaks(r.pixels, float32(point.Sign()), most) {
		s := &sighting{expected: at, slack: 1 + point.Length, look: point, sign: point.Sign(), stamp: cut(r.pixels, c.grid, at, point.Length, point.Sign())}
		s.begin()
		s.saturated = s.hideSaturated(r.pixels)
		f.solve(s)
		f.solve(s)
		if s.teaches() && s.snr > bright && math.Abs(s.p[logWidth]-math.Log(point.Size())) < 3*alike {
			stars = append(stars, s)
		}
	}
	slices.SortFunc(stars, func(a, b *sighting) int { return cmp.Compare(a.p[logWidth], b.p[logWidth]) })
	if n := len(stars); n < fewest || stars[3*n/4].p[logWidth]-stars[n/4].p[logWidth] > alike {
		return nil
	}
	return stars
}

// peaks returns the highest place in each of the brightest tiles of a frame. A hot cell alone makes no peak.
func (c *scene) peaks(pixels model.Pixels, sign float32, most int) (places []model.Pair) {
	const side = 32
	type peak struct {
		value float32
		at    model.Pair
	}
	columns, across := c.grid.Columns, (c.grid.Columns+side-1)/side
	tiles := slices.Repeat([]peak{{value: -math.MaxFloat32}}, across*((c.grid.Rows+side-1)/side))
	for y := range c.grid.Rows - 1 {
		for x := range columns - 1 {
			p, tile := pixels[y*columns+x:], &tiles[y/side*across+x/side]
			if sign*p[0] > tile.value && min(sign*p[1], sign*p[columns]) > tile.value {
				*tile = peak{min(sign*p[0], sign*p[1], sign*p[columns]), model.Pair{float64(x), float64(y)}}
			}
		}
	}
	slices.SortStableFunc(tiles, func(a, b peak) int { return cmp.Compare(b.value, a.value) })
	for _, p := range tiles[:min(len(tiles), most)] {
		places = append(places, p.at)
	}
	return places
}
