package ingest

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// despiker marks as missing each outlier that is far sharper than the PSF: a hot or
// dead pixel, or the track of a cosmic ray.
type despiker struct {
	sensor model.Sensor
	stride model.Pair
	// heights is the PSF on a cell's neighbours.
	heights [3][3]float32
	// Where the scene is removed, so are hot pixels. An outlier that comes back is then a
	// sharp target, and before lists the high ones of the last frame, in order.
	spareLasting, sharp bool
	before              []outlier
}

type outlier struct {
	column, row int
	value       float64
}

func newDespiker(settings Settings, sensor model.Sensor) *despiker {
	d := &despiker{sensor: sensor, stride: settings.Stride, spareLasting: settings.RemovesScene(), sharp: settings.maybeSharp(sensor.PSF)}
	for k := range 9 {
		d.heights[k/3][k%3] = float32(sensor.PSF.At(float64(k%3-1), float64(k/3-1)))
	}
	d.heights[1][1] = 0
	return d
}

func (d *despiker) keep(k *memory.Keeper) {
	memory.List(k, &d.before, func(o *outlier) {
		k.Counts(&o.column, &o.row)
		k.Numbers(&o.value)
	})
}

// outliers says what those of a frame were.
type outliers struct {
	// spiky says that one was a spike that noise cannot give.
	spiky bool
	// peaks and troughs count those in clear spots.
	peaks, troughs int
}

// despike takes the camera's step since the frame before.
func (d *despiker) despike(c *canvas, step model.Similarity) (found outliers) {
	const (
		// A target this narrow looks like a spike itself.
		narrowest = 0.7
		// The neighbours of a spike suggest less than this share of its height.
		support = 0.3
		// The neighbours of a cell in a clear spot have this SNR.
		clear = 4
		// No more than this many outliers are remembered.
		most = 1 << 16
	)
	width, back := d.sensor.PSF.Width, step.Inverse()
	var spikes []int
	var high []outlier
	for _, i := range slices.Concat(c.outliers...) {
		o := outlier{i % c.grid.Columns, i / c.grid.Columns, float64(c.pixels[i])}
		sum, energy := d.neighbours(c, o)
		sharp := sum/o.value < support*energy || d.onHairline(c, o)
		switch snr := sum / math.Sqrt(energy); {
		case sharp && min(width[0], width[1]) >= narrowest && !(d.couldBeSharpTarget(sum/o.value/energy) && d.lasts(o, back)):
			spikes, found.spiky = append(spikes, i), found.spiky || o.value > 2*outlying
		case !sharp && snr > clear:
			found.peaks++
		case !sharp && snr < -clear:
			found.troughs++
		}
		if d.spareLasting && o.value > 0 && len(high) < most {
			high = append(high, o)
		}
	}
	for _, i := range spikes {
		c.pixels[i] = float32(math.NaN())
	}
	if len(high) > 0 || !c.empty() {
		d.before = high
	}
	return found
}

// neighbours correlates those of a cell with the PSF, and gives its energy on them.
func (d *despiker) neighbours(c *canvas, o outlier) (sum, energy float64) {
	for row := max(0, o.row-1); row <= min(c.grid.Rows-1, o.row+1); row++ {
		for column := max(0, o.column-1); column <= min(c.grid.Columns-1, o.column+1); column++ {
			if v, h := c.pixels[row*c.grid.Columns+column], d.heights[row-o.row+1][column-o.column+1]; !kernel.IsNaN(v) {
				sum, energy = sum+float64(h*v), energy+float64(h*h)
			}
		}
	}
	return sum, energy
}

// onHairline reports whether the frame falls away on both sides of a cell, along some
// line, as it would not even for a target half as wide as the PSF.
func (d *despiker) onHairline(c *canvas, o outlier) bool {
	const doubt = 4 // nearly three deviations of the sum of two cells
	if o.column == 0 || o.row == 0 || o.column == c.grid.Columns-1 || o.row == c.grid.Rows-1 {
		return false
	}
	i := o.row*c.grid.Columns + o.column
	for _, step := range [...][2]int{{1, 0}, {0, 1}, {1, 1}, {-1, 1}} {
		h, away := float64(d.heights[1+step[1]][1+step[0]]), step[1]*c.grid.Columns+step[0]
		if sides := float64(c.pixels[i-away] + c.pixels[i+away]); sides/o.value+doubt/math.Abs(o.value) < 2*h*h*h*h {
			return true
		}
	}
	return false
}

// couldBeSharpTarget takes the share of an outlier's height that its neighbours suggest.
// Optics that give a wide PSF put some of any target's light on them.
func (d *despiker) couldBeSharpTarget(support float64) bool {
	const least = 0.12
	return d.sharp || support > least
}

// lasts reports whether the last frame had a like outlier within a target's reach.
func (d *despiker) lasts(o outlier, back model.Similarity) bool {
	x, y := back.Apply(float64(o.column), float64(o.row))
	reachX, reachY := d.stride[0]+1.5, d.stride[1]+1.5
	first, _ := slices.BinarySearchFunc(d.before, int(math.Ceil(y-reachY)), func(b outlier, row int) int { return b.row - row })
	for _, b := range d.before[first:] {
		if o.value < 0 || float64(b.row) > y+reachY {
			break
		}
		if math.Abs(float64(b.column)-x) <= reachX && b.value > o.value/4 {
			return true
		}
	}
	return false
}
