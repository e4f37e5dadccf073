package scene

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
)

const (
	// regions is the most along each axis. Each gives at most one landmark.
	regions = 7
	// Landmarks are chosen anew after so many frames.
	landmarkFrames = 8
	// smoothReach is the half-width of the mean that is taken from a patch to leave its detail.
	smoothReach = 4
)

// patchSide is that of the square around a landmark, in cells.
func patchSide(sensor model.Sensor) int { return 8 + 8*min(spacing(sensor), 4) }

// canFollow reports whether frames are large enough to hold landmarks.
func canFollow(sensor model.Sensor) bool {
	return min(sensor.Grid.Rows, sensor.Grid.Columns) >= 2*patchSide(sensor)
}

func (c *camera) around(centre image.Point) image.Rectangle {
	return image.Rectangle{centre, centre}.Inset(-c.side / 2)
}

// chooseLandmarks picks the sharpest place in each region of the ground in view, if it is
// time to, and keeps those that have clearly more detail than noise.
func (c *camera) chooseLandmarks(a *atlas, noise float32) {
	if c.stale > 0 {
		c.stale--
		return
	}
	c.landmarks, c.stale = c.landmarks[:0], landmarkFrames-1
	inView := a.covered(a.frame).Intersect(a.means.bounds())
	area := inView.Inset(c.side/2 + 2)
	if inView.Dx() < 2*c.side || inView.Dy() < 2*c.side {
		return
	}
	across, down := clamp(area.Dx()/c.side-1, regions)+1, clamp(area.Dy()/c.side-1, regions)+1
	found := make([]image.Point, across*down)
	parallel.Each(parallel.Workers(area.Dx()*area.Dy()/4), len(found), func(_, k int) {
		i, j := k%across, k/across
		region := image.Rect(i*area.Dx()/across, j*area.Dy()/down, (i+1)*area.Dx()/across, (j+1)*area.Dy()/down)
		found[k] = c.sharpest(a, region.Add(area.Min))
	})
	if !slices.ContainsFunc(found, func(p image.Point) bool { return p != image.Point{} }) {
		c.stale = 0 // no ground has been seen yet
	}
	for _, centre := range found {
		// The median filter leaves a third of white noise's variance.
		const least = 0.7
		cells := c.around(centre)
		if centre == (image.Point{}) || slices.Contains(a.counts.cut(cells).cells, 0) ||
			slices.ContainsFunc(c.landmarks, func(other image.Point) bool { return other.In(cells.Inset(-c.side / 4)) }) {
			continue
		}
		if patch := detail(a.means, cells); math.Sqrt(patch.energy()/float64(len(patch.cells))/least) > float64(noise) {
			c.landmarks = append(c.landmarks, centre)
		}
	}
}

// sharpest returns the place that stands out most, as does the cell diagonally next to it.
// A hot pixel or column does not.
func (c *camera) sharpest(a *atlas, region image.Rectangle) (best image.Point) {
	g, columns, away := a.means.cells, a.means.columns, c.side/4
	down, step := away*columns, c.side/8
	bend := func(i int) float32 { return g[i] - (g[i-away]+g[i+away]+g[i-down]+g[i+down])/4 }
	var top float32
	for y := region.Min.Y; y < region.Max.Y; y += step {
		for i := y*columns + region.Min.X; i < y*columns+region.Max.X; i += step {
			first := bend(i)
			if first*first <= top {
				continue
			}
			second, seen := bend(i+columns+1), a.counts.cells
			if both := min(first*first, second*second); both > top && first*second > 0 && seen[i-2*down-2*away]*seen[i+2*down+2*away]*seen[i-2*down+2*away]*seen[i+2*down-2*away] > 0 {
				top, best = both, image.Pt(i%columns, y)
			}
		}
	}
	return best
}

// patches returns the cells of the frame around each landmark.
func (c *camera) patches(a *atlas) (patches []image.Rectangle) {
	for _, landmark := range c.landmarks {
		patches = append(patches, c.around(nearest(a.onto.Inverse(), landmark)))
	}
	return patches
}

func nearest(s model.Similarity, p image.Point) image.Point {
	x, y := s.Apply(float64(p.X), float64(p.Y))
	return image.Pt(int(math.Round(x)), int(math.Round(y)))
}

// detail returns a rectangle of a plane without its shading, and without hot pixels, rows
// and columns, all of which stay with the sensor.
func detail(p plane, r image.Rectangle) plane {
	const rim = smoothReach + 1
	wide := p.cut(r.Inset(-rim))
	if sum := kernel.Sum(wide.cells); kernel.IsNaN(sum - sum) {
		for i, v := range wide.cells {
			wide.cells[i] = v + 0*v
		}
		wide.fillGaps()
	}
	columns, cells := wide.columns, wide.cells
	// Each median moves the picture by a cell, to the left and then up.
	for _, stride := range [...]int{1, columns} {
		for i := range len(cells) - 2*stride {
			cells[i] = median(cells[i], cells[i+stride], cells[i+2*stride])
		}
	}
	var mean [2*smoothReach + 1]float32
	kernel.Fill(mean[:], 1/float32(len(mean)))
	out, line := newPlane(r.Dx(), r.Dy()), make([]float32, r.Dx()+2*smoothReach)
	for y := range out.rows {
		row := out.row(y)
		kernel.Blend(line, cells[y*columns:], columns, mean[:])
		kernel.Blend(row, line, 1, mean[:])
		kernel.Subtract(row, cells[(y+smoothReach)*columns+smoothReach:], row)
	}
	return out
}

func median(a, b, c float32) float32 { return max(min(a, b), min(max(a, b), c)) }

func (p plane) energy() (sum float64) {
	for _, v := range p.cells {
		sum += float64(v) * float64(v)
	}
	return sum
}
