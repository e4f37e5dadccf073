package cube

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// Lattice says how the cube's cells lie on the ground, which is the plane of the first frame.
type Lattice struct {
	grid model.Grid
	// filter is the sigma of the matched filter, in the frame's cells.
	filter model.Pair
	// Step is the side of one of the cube's cells, in those of the frame.
	Step model.Pair
	// Width is the sigma of a target once it has been filtered, in the cube's cells.
	Width model.Pair
}

// NewLattice keeps a target about one cell wide. A wider one needs fewer cells. A narrower one is
// blurred a little, or it would slip between the paths.
func NewLattice(sensor model.Sensor) Lattice {
	const narrowest, perCell = 0.8, 1.1
	l := Lattice{grid: sensor.Grid}
	for axis, width := range sensor.PSF.Width {
		l.filter[axis], l.Step[axis] = max(width, narrowest), max(1, math.Floor(width/perCell))
		l.Width[axis] = math.Hypot(width, l.filter[axis]) / l.Step[axis]
	}
	return l
}

// Whole returns the cells of a frame that lies on the ground as the first does.
func (l Lattice) Whole() image.Rectangle { return l.cover(model.Similarity{}) }

func (l Lattice) cover(pose model.Similarity) (rect image.Rectangle) {
	for corner := range 4 {
		x, y := pose.Apply(float64(corner%2*(l.grid.Columns-1)), float64(corner/2*(l.grid.Rows-1)))
		at := image.Pt(int(math.Round(x/l.Step[0])), int(math.Round(y/l.Step[1])))
		rect = rect.Union(image.Rectangle{at, at.Add(image.Pt(1, 1))})
	}
	// A camera that is thought to have zoomed so far has been lost.
	if float64(rect.Dx())*float64(rect.Dy()) > 16*float64(l.grid.Cells()) {
		return image.Rectangle{}
	}
	return rect
}

// painter turns frames into cells, and reuses its memory.
type painter struct {
	observed, filtered, spare, sample []float32
	// level and spread are those of the frame's noise once it has been filtered.
	level, spread float32
}

// gauge measures the level and the spread on some rows. Ingest leaves them near 0 and 1, and they are taken to
// be so unless they are clearly not, as where it has cut the spikes out of noise with long tails.
func (p *painter) gauge(l Lattice, pixels model.Pixels) {
	const wanted, clip, highest, narrowest = 1 << 16, 4, 0.25, 0.3
	rows, columns := l.grid.Rows, l.grid.Columns
	filter, step := kernel.NewFilter(columns, l.filter), max(int(3*l.filter[1]), len(pixels)/wanted)
	sample := resized(&p.sample, (rows+step-1)/step*columns)
	for y := 0; y < rows; y += step {
		row := sample[y/step*columns:][:columns]
		filter.Row(row, pixels, y)
		for x, v := range pixels[y*columns:][:columns] {
			row[x] += 0 * v
		}
	}
	count, sum, squares := kernel.Moments(kernel.Block{Pixels: sample, Width: len(sample), Rows: 1}, 0, 1.0/clip)
	doubt := float32(4 * math.Sqrt(4*l.filter[0]/float64(count)))
	p.level, p.spread = 0, 1
	if mean := clip * sum / count; mean > doubt {
		p.level = min(mean, highest)
	}
	if spread := clip * float32(math.Sqrt(float64(squares/count))); spread < 1-doubt/2 && spread > narrowest {
		p.spread = spread
	}
}

func (p *painter) paint(cells []kernel.Tagged, rect image.Rectangle, l Lattice, pixels model.Pixels, pose model.Similarity) {
	if len(cells) == 0 {
		return
	}
	if pose == (model.Similarity{}) && l.Step == (model.Pair{1, 1}) {
		p.filter(cells, l, pixels)
		return
	}
	p.filter(resized(&p.filtered, len(pixels)), l, pixels)
	back := pose.Inverse()
	from := &Cube{frames: []frame{{rect: image.Rect(0, 0, l.grid.Columns, l.grid.Rows), cells: p.filtered}}}
	kernel.Rows(rect.Dy(), 8*rect.Dx(), func(top, bottom int) {
		r := Reader{Cube: from}
		for y := top; y < bottom; y++ {
			for x := range rect.Dx() {
				column, row := back.Apply(float64(rect.Min.X+x)*l.Step[0], float64(rect.Min.Y+y)*l.Step[1])
				cells[y*rect.Dx()+x] = r.resample(&from.frames[0], column, row)
			}
		}
	})
}

// filter runs the matched filter, and finds the share of its energy that fell on observed pixels.
func (p *painter) filter(cells []kernel.Tagged, l Lattice, pixels model.Pixels) {
	rows, columns := l.grid.Rows, l.grid.Columns
	observed, gappy := resized(&p.observed, len(pixels)), make([]bool, rows)
	ones := make([]float32, columns)
	kernel.Fill(ones, 1)
	kernel.Rows(rows, columns, func(from, to int) {
		for y := from; y < to; y++ {
			row, seen := pixels[y*columns:][:columns], observed[y*columns:][:columns]
			copy(seen, ones)
			if gappy[y] = kernel.IsNaN(kernel.Sum(row)); gappy[y] {
				for x, v := range row {
					seen[x] += 0 * v
				}
			}
		}
	})
	squared := model.Pair{l.filter[0] / math.Sqrt2, l.filter[1] / math.Sqrt2}
	reach := int(math.Ceil(2.5 * squared[1]))
	kernel.Rows(rows, columns, func(from, to int) {
		filter, energy, partial := kernel.NewFilter(columns, l.filter), kernel.NewFilter(columns, squared), make([]float32, columns)
		whole := float32(energy.Gain(1))
		for y := from; y < to; y++ {
			row, shares := cells[y*columns:][:columns], ones
			if filter.Row(row, pixels, y); p.level != 0 || p.spread != 1 {
				for x, v := range row {
					row[x] = (v - p.level) / p.spread
				}
			}
			if slices.Contains(gappy[max(0, y-reach):min(rows, y+reach+1)], true) {
				energy.Row(partial, observed, y)
				kernel.Scale(partial, 1/whole)
				shares = partial
			}
			kernel.Tag(row, shares)
		}
	})
}
