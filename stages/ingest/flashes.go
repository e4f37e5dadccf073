package ingest

import (
	"math"
	"slices"
	"sort"

	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// flashFrames is about how many frames the count of flashes remembers.
const flashFrames = 64

// unheardOf is the rate allowed, in noise with a long tail, for flashes stronger than any so far.
// It is just enough that no spot is a target on its first sight.
const unheardOf = 1e-6

// flashCounter measures the tail of the filtered noise: how many peaks of each strength
// have no companion in the frame before or the frame after, beyond what Gaussian noise gives.
type flashCounter struct {
	sensor    model.Sensor
	threshold float64    // of the peaks
	reach     model.Pair // within which a companion lies, in position units

	// before holds the last frame's peaks, row by row.
	before []peak
	begun  bool
	// wary counts down the frames since one showed noise that is apt to have a long tail.
	wary int
	// counts are sums over so many frames, with the older ones weighed less. Doubt is the
	// variance that one peak of noise adds to a count.
	counts        model.Flashes
	frames, doubt float64
}

type peak struct {
	model.Proposal
	followsOne bool
}

func newFlashCounter(settings Settings, sensor model.Sensor) *flashCounter {
	f := &flashCounter{sensor: sensor, threshold: settings.Proposals.Threshold}
	for axis, stride := range settings.Stride {
		f.reach[axis] = (stride + sensor.PSF.Width[axis]) * sensor.Grid.Cell[axis]
	}
	return f
}

func (f *flashCounter) keep(k *memory.Keeper) {
	memory.List(k, &f.before, func(p *peak) {
		k.Numbers(&p.Position[0], &p.Position[1], &p.Strength)
		k.Flag(&p.followsOne)
	})
	k.Flag(&f.begun)
	k.Counts(&f.wary)
	for i := range f.counts {
		k.Numbers(&f.counts[i])
	}
	k.Numbers(&f.frames, &f.doubt)
}

// count takes the peaks of a frame, row by row, and returns the rates that hold for it.
func (f *flashCounter) count(found []model.Proposal, camera model.Camera, n noise, empty bool) model.Flashes {
	if empty {
		return f.rates(model.Flashes{})
	}
	now, back := make([]peak, len(found)), camera.Step.Inverse()
	var newcomers model.Flashes
	for i, p := range found {
		now[i].Proposal = p
		if weight := standsFor(i, len(found), p.Strength); weight > 0 {
			if now[i].followsOne = f.hasCompanion(p, f.before, back); !now[i].followsOne {
				addUpTo(&newcomers, p.Strength, weight)
			}
		}
	}
	if f.begun {
		f.judgeBefore(now, camera.Step)
	}

	// What is new in this frame cannot be judged yet. A few are births, but a burst is suspect.
	// In the first frame all is new, and nothing is known of the flashes.
	const several, many, clear = 3, 12, 2 // the last is a step of strength
	births := float64(several)
	if f.wary = max(0, f.wary-1); n.grainy || n.smooth {
		f.wary = flashFrames
	} else if !f.begun && newcomers[clear] > 1 {
		f.wary, births = 1, many
	}
	for k, count := range newcomers {
		if expected := f.gaussian(k); count <= births+2*expected+4*math.Sqrt(expected) {
			newcomers[k] = 0
		}
	}
	f.before, f.begun = now, true
	return f.rates(newcomers)
}

// judgeBefore adds the peaks of the last frame to the counts, now that the next is known.
//
// A faint target is sometimes alone too, but then far more often has a companion on one
// side only, so half of those are taken off. Among many peaks, chance gives companions.
func (f *flashCounter) judgeBefore(now []peak, step model.Similarity) {
	const fading = 1 - 1.0/flashFrames
	for k := range f.counts {
		f.counts[k] *= fading
	}
	strengths := make([]float64, len(now))
	for i, p := range now {
		strengths[i] = p.Strength
	}
	slices.Sort(strengths)
	grid := f.sensor.Grid
	share := min(1, 2*f.reach[0]/grid.Cell[0]/float64(grid.Columns)) * min(1, 2*f.reach[1]/grid.Cell[1]/float64(grid.Rows))
	weights := func(strength float64) (alone, paired float64) {
		rivals := len(strengths) - sort.SearchFloat64s(strengths, strength/2)
		unmatched := max(0.3, math.Exp(-share*float64(rivals)))
		return (2 - unmatched) / (unmatched * unmatched), -0.5 / unmatched
	}
	for i, p := range f.before {
		weight := standsFor(i, len(f.before), p.Strength)
		if weight == 0 {
			continue
		}
		// In the first frame no peak can follow one, so only the next frame counts.
		leadsToOne := f.hasCompanion(p.Proposal, now, step)
		switch alone, paired := weights(p.Strength); {
		case !p.followsOne && !leadsToOne:
			addUpTo(&f.counts, p.Strength, weight*alone)
		case p.followsOne != leadsToOne && f.frames > 0:
			addUpTo(&f.counts, p.Strength, weight*paired)
		}
	}
	alone, _ := weights(0)
	f.frames, f.doubt = fading*f.frames+1, alone
}

// standsFor returns how many peaks one of so many is counted for. Of the weakest, which are
// mostly noise, a large frame has far more than are needed.
func standsFor(i, count int, strength float64) float64 {
	const plenty, weak = 1000, 4
	switch step := 1 + count/plenty; {
	case strength > weak:
		return 1
	case i%step == 0:
		return float64(step)
	}
	return 0
}

// hasCompanion reports whether a peak, once carried to another frame, is near one at least half as strong.
func (f *flashCounter) hasCompanion(p model.Proposal, others []peak, step model.Similarity) bool {
	grid := f.sensor.Grid
	at := grid.Position(step.Apply(grid.Locate(p.Position)))
	// Peaks are in the order of their cells, and lie up to half a cell from those.
	first := sort.Search(len(others), func(i int) bool { return others[i].Position[1] >= at[1]-f.reach[1]-grid.Cell[1] })
	for _, other := range others[first:] {
		dx, dy := other.Position[0]-at[0], other.Position[1]-at[1]
		if dy > f.reach[1]+grid.Cell[1] {
			break
		}
		if math.Abs(dx) <= f.reach[0] && math.Abs(dy) <= f.reach[1] && other.Strength >= p.Strength/2 {
			return true
		}
	}
	return false
}

var flashStrengths = func() (strengths model.Flashes) {
	for k := range strengths {
		strengths[k] = model.FlashStrength(k)
	}
	return strengths
}()

func addUpTo(counts *model.Flashes, strength, weight float64) {
	for k := 0; k < len(counts) && strength > flashStrengths[k]; k++ {
		counts[k] += weight
	}
}

// gaussian is the number of peaks above strength k in a frame of Gaussian noise. It is
// the expected Euler characteristic of the filtered frame, and no more than its cells give.
func (f *flashCounter) gaussian(k int) float64 {
	u, grid, width := max(model.FlashStrength(k), f.threshold), f.sensor.Grid, f.sensor.PSF.Width
	across, down := float64(grid.Columns-1)/(math.Sqrt2*width[0]), float64(grid.Rows-1)/(math.Sqrt2*width[1])
	peaks := math.Exp(-u*u/2) / (2 * math.Pi) * (across*down*u/math.Sqrt(2*math.Pi) + across + down)
	return min(peaks, float64(grid.Cells())*math.Erfc(u/math.Sqrt2)/2)
}

// rates turns the counts into rates, of which none is below that of this frame's suspects.
func (f *flashCounter) rates(suspects model.Flashes) (rates model.Flashes) {
	var stronger float64
	for k, count := range slices.Backward(f.counts[:]) {
		// The noise level is known to a few per cent, which can double its peaks.
		expected := 2 * f.gaussian(k) * f.frames
		excess := max(0, count-expected-3*math.Sqrt(expected*f.doubt)-0.3) / max(f.frames, 1)
		stronger = max(stronger, excess, suspects[k])
		if rates[k] = stronger / float64(f.sensor.Grid.Cells()); f.wary > 0 {
			rates[k] = max(rates[k], unheardOf)
		}
	}
	return rates
}
