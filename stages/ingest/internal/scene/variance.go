package scene

import (
	"image"
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// varianceMap finds, block by block, how much noisier than usual the matched-filtered residual
// is. Some ground keeps changing, as leaves, surf and the echoes of land do. And in any
// frame, the sharper the ground the more is left of it.
type varianceMap struct {
	sensor model.Sensor
	side   int
	// before is the filtered residual of the latest frame, and usual its deviation.
	before plane
	usual  float32

	now plane
	// For each block: its highest square, the mean square of its changes, and what evens out its noise.
	power, change, excess, weights plane
}

func newVarianceMap(sensor model.Sensor) *varianceMap {
	u := &varianceMap{
		sensor: sensor, side: blockSide(sensor), before: newPlane(sensor.Grid.Columns, sensor.Grid.Rows), now: newPlane(sensor.Grid.Columns, sensor.Grid.Rows),
		power: blocksOf(sensor), change: blocksOf(sensor), excess: blocksOf(sensor), weights: blocksOf(sensor),
	}
	kernel.Fill(u.before.cells, missing)
	return u
}

func (u *varianceMap) keep(k *memory.Keeper) { k.Floats(u.before.cells) }

// measure works out the weights for what is left of a frame.
func (u *varianceMap) measure(left model.Pixels, a *reference, v *view, step model.Similarity, sparse bool) {
	kernel.Rows(u.now.rows, u.now.columns, func(from, to int) {
		filter := kernel.NewFilter(u.now.columns, u.sensor.PSF.Width)
		for y := from; y < to; y++ {
			filter.Row(u.now.row(y), left, y)
		}
	})
	u.usual = u.deviation(left, sparse)
	u.compare(left, step.Inverse())
	u.before, u.now = u.now, u.before

	// Each block of the frame has its own in the reference image, so rows can be taken at once.
	middle := complex(float64(u.excess.columns), float64(u.excess.rows)) / 2
	onto := a.inBlocks(a.onto)
	offset := nearest(shift(real(onto.Move+onto.Turn*middle), imag(onto.Move+onto.Turn*middle)), image.Point{})
	offset = image.Pt(clamp(offset.X, a.changes.columns-u.excess.columns+1), clamp(offset.Y, a.changes.rows-u.excess.rows+1))
	u.excess.eachRow(func(y int) {
		excess, means, samples := u.excess.row(y), a.changes.row(y + offset.Y)[offset.X:], a.samples.row(y + offset.Y)[offset.X:]
		for x, change := range u.change.row(y) {
			excess[x] = learnChange(&means[x], &samples[x], change)
		}
	})
	spread(u.weights, u.excess, 0.5)
	u.weighBlocks(v.contrast, new(fitContrast(v.contrast, u.power)))
}

// deviation returns that of the filtered residual, above 0.
func (u *varianceMap) deviation(left model.Pixels, sparse bool) float32 {
	var samples []float32
	for i, step := 0, background.SampleStep(len(left), u.now.columns, 4096); i < len(left); i += step {
		if v := u.now.cells[i] + 0*left[i]; !kernel.IsNaN(v - v) {
			samples = append(samples, v)
		}
	}
	block := kernel.Block{Pixels: samples, Width: len(samples), Rows: 1}
	var level background.Level
	if len(samples) > 0 && !sparse {
		level = background.ClippedLevel(block, level)
	}
	if !(level.Deviation > 0) {
		level = background.PlainLevel(block, level)
	}
	if !(level.Deviation > 1e-30) {
		return 1e-30
	}
	return float32(level.Deviation)
}

// compare fills in each block's power, and its change since the frame before, from four of its cells.
func (u *varianceMap) compare(left model.Pixels, back model.Similarity) {
	columns, step, scale := u.now.columns, u.side/2, 1/u.usual
	kernel.Rows(u.power.rows, blockWork*u.power.columns, func(from, to int) {
		before := make([]float32, columns)
		for j := from; j < to; j++ {
			power, change := u.power.row(j), u.change.row(j)
			clear(power)
			clear(change)
			for y := j * u.side; y < min((j+1)*u.side, u.now.rows); y += step {
				u.before.pick(before, 0, y, back, missing)
				now, own := u.now.row(y), left[y*columns:][:columns]
				at := func(x int) (square uint32, change float32) {
					value, difference := now[x]*scale, (now[x]-before[x])*scale+0*own[x]
					return math.Float32bits(value * value), difference * difference / 8
				}
				for k, x := 0, 0; k < len(power); k, x = k+1, x+2*step {
					highest, sum := at(x)
					if sum += change[k]; x+step < columns {
						square, second := at(x + step)
						highest, sum = max(highest, square), sum+second
					}
					power[k], change[k] = math.Float32frombits(max(math.Float32bits(power[k]), highest)), sum
				}
			}
		}
	})
}

// learnChange adds a change, unless that is missing, to a block's mean of so many. It returns
// the variance beyond the usual that the earlier ones show, and chance does not explain.
func learnChange(mean, samples *float32, change float32) (excess float32) {
	const (
		frames = 30
		// A target that passes by changes a block a few times, and must not hide itself by that.
		most, caution = 8, 2
	)
	if *samples == 0 {
		*mean = 1
	}
	if *mean > 1.6 {
		excess = max(0, *mean-1.2-3/float32(math.Sqrt(float64(*samples+caution))))
	}
	if !kernel.IsNaN(change) {
		if *samples < frames {
			*samples++
		}
		limit := min(sizeBits(most*larger(1, *mean)), sizeBits(1e18))
		*mean += (math.Float32frombits(min(sizeBits(change), limit)) - *mean) / (*samples + caution)
	}
	return excess
}
