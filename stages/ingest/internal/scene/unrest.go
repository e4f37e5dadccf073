package scene

import (
	"math"

	"faintrack/internal/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
	"faintrack/stages/ingest/internal/memory"
)

// unrest finds, block by block, how much noisier than usual the matched-filtered residual
// is. Some ground keeps changing, as leaves, surf and the echoes of land do. And in any
// frame, the sharper the ground the more is left of it.
type unrest struct {
	sensor model.Sensor
	side   int
	// before is the filtered residual of the latest frame, and usual its deviation.
	before plane
	usual  float32

	now plane
	// For each block: its highest square, the mean square of its changes, and what evens out its noise.
	power, change, excess, damping plane
}

func newUnrest(sensor model.Sensor) *unrest {
	u := &unrest{
		sensor: sensor, side: blockSide(sensor), before: newPlane(sensor.Grid.Columns, sensor.Grid.Rows), now: newPlane(sensor.Grid.Columns, sensor.Grid.Rows),
		power: blocksOf(sensor), change: blocksOf(sensor), excess: blocksOf(sensor), damping: blocksOf(sensor),
	}
	kernel.Fill(u.before.cells, missing)
	return u
}

func (u *unrest) keep(k *memory.Keeper) { k.Floats(u.before.cells) }

// measure works out the damping for what is left of a frame.
func (u *unrest) measure(left model.Pixels, a *atlas, v *view, step model.Similarity, sparse bool) {
	kernel.Rows(u.now.rows, u.now.columns, func(from, to int) {
		filter := kernel.NewFilter(u.now.columns, u.sensor.PSF.Width)
		for y := from; y < to; y++ {
			filter.Row(u.now.row(y), left, y)
		}
	})
	u.usual = u.deviation(left, sparse)
	u.compare(left, step.Inverse())
	u.before, u.now = u.now, u.before

	byContrast, onto := fitContrast(v.contrast, u.power), a.inBlocks(a.onto)
	for y := range u.excess.rows {
		excess, change := u.excess.row(y), u.change.row(y)
		spans(excess, 0, y, onto, func(run []float32, column, row float64) {
			x, first := cap(excess)-cap(run), clamp(int(row+0.5), a.changes.rows)*a.changes.columns
			for i := range run {
				block := first + clamp(int(column+0.5)+i, a.changes.columns)
				run[i] = learnChange(&a.changes.cells[block], &a.samples.cells[block], change[x+i])
			}
		})
	}
	spread(u.damping, u.excess, 0.5)
	for i, contrast := range v.contrast.cells {
		u.damping.cells[i] = 1 + larger(u.damping.cells[i], byContrast.excess(contrast))
	}
	u.addDistricts()
}

// addDistricts turns each block's variance into its damping, once it has raised it for what the
// blocks around it still show. It goes by their geometric mean, which one target hardly moves.
func (u *unrest) addDistricts() {
	const (
		side = 7
		// Noise gives a mean logarithm, to base 2, of 1.45 ± 0.12. No block counts for more than the second.
		usual, highest = 1.7, 4
	)
	logs := u.excess
	for i, variance := range u.damping.cells {
		logs.cells[i] = float32(min(math.Float32bits(1+u.power.cells[i]/variance), (127+highest)<<23))/(1<<23) - 127
	}
	var mean [side]float32
	kernel.Fill(mean[:], 1.0/side)
	line, district := make([]float32, logs.columns+side-1), make([]float32, logs.columns)
	for y := range logs.rows {
		top := max(0, min(y-side/2, logs.rows-side))
		kernel.Blend(district, logs.cells[top*logs.columns:], logs.columns, mean[:min(side, logs.rows)])
		copyExtended(line, district, -side/2)
		kernel.Blend(district, line, 1, mean[:])
		for x, variance := range u.damping.row(y) {
			if beyond := district[x] - usual; beyond > 0 {
				variance *= float32(math.Exp2(2 * float64(beyond)))
			}
			u.damping.row(y)[x] = 1 / float32(math.Sqrt(float64(variance)))
		}
	}
}

// deviation returns that of the filtered residual, above 0.
func (u *unrest) deviation(left model.Pixels, sparse bool) float32 {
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
func (u *unrest) compare(left model.Pixels, back model.Similarity) {
	columns, step, scale := u.now.columns, u.side/2, 1/u.usual
	kernel.Rows(u.power.rows, 16*u.power.columns, func(from, to int) {
		before := make([]float32, columns)
		for j := from; j < to; j++ {
			power, change := u.power.row(j), u.change.row(j)
			clear(power)
			clear(change)
			for y := j * u.side; y < min((j+1)*u.side, u.now.rows); y += step {
				u.before.pick(before, 0, y, back, missing)
				now, own := u.now.row(y), left[y*columns:][:columns]
				for k, x := 0, 0; x < columns; k, x = k+1, x+step {
					value, difference := now[x]*scale, (now[x]-before[x])*scale+0*own[x]
					power[k/2], change[k/2] = larger(power[k/2], value*value), change[k/2]+difference*difference/8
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
		if limit := most * larger(1, *mean); change > limit {
			change = limit
		}
		*mean += (min(change, 1e18) - *mean) / (*samples + caution)
	}
	return excess
}

// dampingAlong fills dst with the damping of each cell of a row. Scratch has a value for each block.
func (u *unrest) dampingAlong(dst, scratch []float32, y int) {
	place := max(0, (float32(y)+0.5)/float32(u.side)-0.5)
	top := min(int(place), u.damping.rows-1)
	share, stride := place-float32(top), min(1, u.damping.rows-1-top)*u.damping.columns
	kernel.Blend(scratch, u.damping.cells[top*u.damping.columns:], stride, []float32{1 - share, share})

	x, last, perCell := min(u.side/2, len(dst)), len(scratch)-1, 1/float32(u.side)
	kernel.Fill(dst[:x], scratch[0])
	for i, value := range scratch {
		slope, run := (scratch[min(i+1, last)]-value)*perCell, dst[x:min(x+u.side, len(dst))]
		value += slope / 2
		for k := range run {
			run[k], value = value, value+slope
		}
		x += len(run)
	}
}
