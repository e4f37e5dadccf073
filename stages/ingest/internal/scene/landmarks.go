package scene

import (
	"cmp"
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

const (
	// regions is the most along each axis. Each gives at most one landmark, and the sharpest of those are kept.
	regions, mostLandmarks = 24, 48
	// Landmarks are chosen anew after so many frames.
	landmarkFrames = 8
	// smoothReach is the half-width of the mean that is taken from a patch to leave its detail.
	smoothReach = 4
	// detailRim is what that needs around a patch.
	detailRim = smoothReach + 1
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
// time to, and keeps the best of those that have clearly more detail than noise. A place that is far duller than
// the best few shows cloud, or the texture of the sensor or the codec, and would outvote a strip of ground.
func (c *camera) chooseLandmarks(a *reference, noise float32) {
	if c.stale > 0 {
		c.stale--
		return
	}
	c.landmarks, c.stale = c.landmarks[:0], landmarkFrames-1
	inView := a.covered(a.frame).Intersect(a.means.bounds())
	if inView.Dx() < 2*c.side || inView.Dy() < 2*c.side {
		return
	}
	found := c.places(a.means, a.counts, inView)
	if found[0].sharpness == 0 {
		c.stale = 0 // no ground has been seen yet
	}
	const dullest = 1.0 / 4
	for _, p := range found {
		if len(c.landmarks) == mostLandmarks || p.sharpness <= dullest*found[min(2*sureSightings, len(found)-1)].sharpness {
			break
		}
		// The median filter leaves a third of white noise's variance.
		const least = 0.7
		centre, cells := p.at, c.around(p.at)
		if slices.Contains(a.counts.cut(cells).cells, 0) ||
			slices.ContainsFunc(c.landmarks, func(other image.Point) bool { return other.In(cells.Inset(-c.side / 4)) }) {
			continue
		}
		if patch := detail(a.means, cells); math.Sqrt(patch.energy()/float64(len(patch.cells))/least) > float64(max(noise, c.noiseAround(a.means, centre))) {
			c.landmarks = append(c.landmarks, centre)
		}
	}
}

// noiseAround returns the noise of the patch around a cell. On bright ground that of photons is above the frame's usual.
func (c *camera) noiseAround(picture plane, at image.Point) float32 {
	patch := picture.cut(c.around(at))
	return float32(background.Graininess(patch.cells, patch.columns))
}

// place is a cell, and how far it stands out.
type place struct {
	at        image.Point
	sharpness float32
}

// places returns the sharpest of each region of a rectangle, sharpest first. Seen is 0 where the picture has nothing, or is empty.
func (c *camera) places(picture, seen plane, r image.Rectangle) []place {
	area := r.Inset(c.side/2 + 2)
	across, down := clamp(area.Dx()/c.side-1, regions)+1, clamp(area.Dy()/c.side-1, regions)+1
	found := make([]place, across*down)
	parallel.Each(parallel.Workers(area.Dx()*area.Dy()/4), len(found), func(_, k int) {
		i, j := k%across, k/across
		region := image.Rect(i*area.Dx()/across, j*area.Dy()/down, (i+1)*area.Dx()/across, (j+1)*area.Dy()/down)
		found[k] = c.sharpest(picture, seen.cells, region.Add(area.Min))
	})
	slices.SortStableFunc(found, func(a, b place) int { return cmp.Compare(b.sharpness, a.sharpness) })
	return found
}

// sharpest returns the place where the ground bends most along its straightest line, which is a spot or a corner
// (Moravec, 1980). The cell diagonally next to it must bend too, which that of a hot pixel does not.
func (c *camera) sharpest(picture plane, seen []float32, region image.Rectangle) (best place) {
	g, columns, away := picture.cells, picture.columns, c.side/4
	down, step := away*columns, c.side/8
	bend := func(i int) (least float32) {
		least = math.MaxFloat32
		for _, along := range [...]int{away, down, down + away, down - away} {
			size := g[i] - (g[i-along]+g[i+along])/2
			if least = min(least, max(size, -size)); least <= best.sharpness {
				break
			}
		}
		return least
	}
	for y := region.Min.Y; y < region.Max.Y; y += step {
		for i := y*columns + region.Min.X; i < y*columns+region.Max.X; i += step {
			first := bend(i)
			if first <= best.sharpness {
				continue
			}
			if both := min(first, 2*bend(i+columns+1)); both > best.sharpness &&
				(seen == nil || seen[i-2*down-2*away]*seen[i+2*down+2*away]*seen[i-2*down+2*away]*seen[i+2*down-2*away] > 0) {
				best = place{image.Pt(i%columns, y), both}
			}
		}
	}
	return best
}

// patches returns the cells of the frame around each landmark.
func (c *camera) patches(a *reference) (patches []image.Rectangle) {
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
	wide := medianFiltered(p, r.Inset(-smoothReach))
	columns, cells := wide.columns, wide.cells
	var mean [2*smoothReach + 1]float32
	kernel.Fill(mean[:], 1/float32(len(mean)))
	// The rows are short, so they are filtered as one. What spills from one into the next is not used.
	space := make([]float32, 2*r.Dy()*columns)
	down, means := space[:len(space)/2], space[len(space)/2:]
	kernel.Blend(down, cells, columns, mean[:])
	kernel.Blend(means[:len(down)-2*smoothReach], down, 1, mean[:])
	for y := range r.Dy() {
		kernel.Subtract(cells[y*r.Dx():][:r.Dx()], cells[(y+smoothReach)*columns+smoothReach:], means[y*columns:])
	}
	return plane{cells[:r.Dx()*r.Dy()], r.Dx(), r.Dy()}
}

// medianFiltered returns the median of three cells across, and then of three down, for a rectangle of a plane. Two more
// columns and rows follow it, which mean nothing.
func medianFiltered(p plane, r image.Rectangle) plane {
	wide := p.cut(r.Inset(-1))
	if sum := kernel.Sum(wide.cells); kernel.IsNaN(sum - sum) {
		for i, v := range wide.cells {
			wide.cells[i] = v + 0*v
		}
		wide.fillGaps()
	}
	// Each median moves the picture by a cell, to the left and then up.
	for _, stride := range [...]int{1, wide.columns} {
		kernel.Medians(wide.cells[:len(wide.cells)-2*stride], wide.cells, stride)
	}
	return wide
}

func (p plane) energy() (sum float64) {
	for _, v := range p.cells {
		sum += float64(v) * float64(v)
	}
	return sum
}
