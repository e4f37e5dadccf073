// Package spots finds what stands out in one frame, at any size and of either sign. It imports only model, numeric
// and its sibling background.
//
// A spot is an extremum of a difference of Gaussians (Lindeberg, 1998). It is judged against the clutter around it, so
// it needs no earlier frame. Where there is a reference image, spots are looked for in the frame's difference from
// that too, and each is told how much of it is new. Inside the package positions are in cells.
package spots

import (
	"cmp"
	"image"
	"math"
	"slices"
	"sync/atomic"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

const (
	// Clear is an SNR at which a spot is hardly ever missed, and shows its shape.
	Clear = 2 * model.FaintestSpot
	// narrowest is the sigma of one square cell.
	narrowest = 0.29
	// most bounds the work for a frame.
	most = 1000
)

// Finder holds the scratch space for frames of one size.
type Finder struct {
	grid          model.Grid
	frame, change pyramid
	queue         []image.Point
	// These are copies of the frame and of its change without gaps.
	whole, filled []float32
}

// New returns a Finder.
func New(grid model.Grid) *Finder { return &Finder{grid: grid} }

// Found lists spots, clearest first.
type Found struct {
	// Seen are in the frame itself. Changes show only against the reference image.
	Seen, Changes []model.Spot
	// Ghosts are in the reference image and no longer in the frame.
	Ghosts []model.Spot
	// Lattice is a sample of the frame's finest band.
	Lattice []float32
}

// Find returns the spots of a frame. Change is that frame less the reference image, or nil if there is none.
// Quantum is the least step between its values.
func (f *Finder) Find(frame, change model.Pixels, quantum float32) (found Found) {
	if f.frame == nil {
		f.frame = newPyramid(f.grid.Columns, f.grid.Rows)
	}
	if empty, flat := kernel.Blank(frame); empty || flat || len(f.frame) == 0 || !kernel.IsFinite(quantum) {
		return found
	}
	// A codec makes a blank sky of steps, with no noise. The corner of one leaves this share of its height in the band.
	const ofStep = 0.15
	floor := ofStep * quantum
	f.frame.build(f.bridged(frame), floor)
	found.Lattice = f.frame[0].sample()
	if change != nil {
		if f.change == nil {
			f.change = newPyramid(f.grid.Columns, f.grid.Rows)
		}
		f.filled = slices.Grow(f.filled[:0], len(change))[:len(change)]
		kernel.Combine(f.filled, change, 0, []float32{1}) // what is missing has not changed
		f.change.build(f.filled, floor)
	}

	// With a reference image, what lasts is told from a target later. Without one, the tail of the clutter must do.
	share := oneSigma
	if change == nil {
		share = mostCells
	}
	seen := f.bodies(f.frame.seeds(share), frame)
	for i := range seen {
		if b := &seen[i]; change == nil {
			b.Change = 1
		} else {
			f.compare(b, f.change[b.k].band[b.cell()]*b.sign/b.contrast)
		}
	}
	if change != nil {
		seen = f.addChanges(&found, seen, f.bodies(f.change.seeds(oneSigma), change))
	}
	for _, b := range seen {
		found.Seen = append(found.Seen, b.Spot)
	}
	return found
}

// addChanges lists the changes that are no spot of the frame itself, and the ghosts. Where both views have a spot
// the frame's is the truer, unless the scene nearly drowns it. It returns the frame's spots that are left.
func (f *Finder) addChanges(found *Found, seen, changes []body) []body {
	for _, b := range changes {
		f.compare(&b, 1)
		b.SNR = 1 / math.Hypot(1/b.SNR, f.slip(&b))
		switch owner := slices.IndexFunc(seen, func(other body) bool { return other.explains(&b) }); {
		case f.isGhost(&b):
			found.Ghosts = append(found.Ghosts, b.Spot)
		case owner >= 0 && b.sign == seen[owner].sign && seen[owner].SNR < min(Clear, b.ChangeSNR/2):
			seen = slices.Delete(seen, owner, owner+1)
			fallthrough
		case owner < 0:
			if b.SNR >= model.FaintestSpot {
				found.Changes = append(found.Changes, b.Spot)
			}
		}
	}
	return seen
}

// body is a seed that has been measured.
type body struct {
	seed
	model.Spot
}

func (s *seed) cell() int { return s.y*s.of[s.k].columns + s.x }

// bodies gives each thing one spot. Its strongest seed takes in those of its parts, of its halo and of other octaves.
func (f *Finder) bodies(seeds []seed, pixels model.Pixels) (all []body) {
	// A body with a flat top has as much contrast at its corners as at its own size, so size counts too.
	strength := func(s *seed) float64 { return float64(s.contrast) * math.Sqrt(s.of[s.k].step) }
	slices.SortStableFunc(seeds, func(a, b seed) int { return cmp.Compare(b.snr, a.snr) })
	seeds = seeds[:min(len(seeds), 2*most)]
	slices.SortStableFunc(seeds, func(a, b seed) int { return cmp.Compare(strength(&b), strength(&a)) })
	for i := range seeds {
		b := body{seeds[i], f.measure(&seeds[i])}
		if b.SNR == 0 {
			continue
		}
		owner := slices.IndexFunc(all, func(other body) bool { return other.includes(&b) })
		if owner < 0 {
			all = append(all, b)
		} else if all[owner].sign == b.sign {
			all[owner].SNR = max(all[owner].SNR, b.SNR)
		}
	}
	all = slices.DeleteFunc(all, func(b body) bool {
		return b.isSpike() || kernel.IsNaN(pixels[int(b.Position[1]+0.5)*f.grid.Columns+int(b.Position[0]+0.5)])
	})
	slices.SortStableFunc(all, func(a, b body) int { return cmp.Compare(b.SNR, a.SNR) })
	return all[:min(len(all), most)]
}

// A spot reaches within so many sigmas, and its halo of the other sign further.
const within, halo = 3, 5

// includes reports whether a weaker spot is another view of this one, or lies on it and is not far clearer.
func (b *body) includes(other *body) bool {
	dx, dy := other.Position[0]-b.Position[0], other.Position[1]-b.Position[1]
	if reach := halo * (max(b.Shape.Length, other.Shape.Length) + 1); dx*dx+dy*dy > reach*reach {
		return false
	}
	if (other.k > b.k || other.sign == b.sign) && other.Shape.Blurred(innerSigma).Sigmas(dx, dy) < within/2.0 {
		return true
	}
	sigmas := b.Shape.Blurred(innerSigma).Sigmas(dx, dy)
	return other.SNR < 2*b.SNR && (sigmas < within || sigmas < halo && other.sign != b.sign)
}

// explains reports whether a change is that of a spot which the frame itself shows.
func (b *body) explains(change *body) bool {
	const some = 0.2
	if b.sign == change.sign && b.Shape.Blurred(innerSigma).Sigmas(change.Position[0]-b.Position[0], change.Position[1]-b.Position[1]) < within {
		return b.Change > some || change.Flux > some*b.Flux
	}
	return b.ChangeSNR > model.FaintestSpot && b.includes(change)
}

// compare fills in how much of a spot is new.
func (f *Finder) compare(b *body, share float32) {
	o := f.change[b.k]
	b.Change, b.ChangeSNR = float64(max(0, min(share, 1))), float64(max(0, b.sign*o.band[b.cell()])/o.clutter(b.x, b.y, mostCells))
}

// slip is the share of a change that the scene around it would give, if that had swayed or were out of register by a
// third of a cell of the octave.
func (f *Finder) slip(b *body) float64 {
	const reach, share = 2, 0.3
	frame, change := f.frame[b.k], f.change[b.k]
	var sharpest float32
	for k := range (2*reach + 1) * (2*reach + 1) {
		i := frame.index(b.x-reach+k%(2*reach+1), b.y-reach+k/(2*reach+1))
		sharpest = max(sharpest, abs(frame.band[i]-change.band[i]))
	}
	return share * float64(sharpest/b.contrast)
}

// isGhost reports whether a change is a clear spot of the reference image, where the frame is plain.
func (f *Finder) isGhost(b *body) bool {
	o := f.frame[b.k]
	now := b.sign * o.band[b.cell()]
	before := b.contrast - now
	return before > max(2*now, model.FaintestSpot*o.clutter(b.x, b.y, oneSigma))
}

// bridged returns a frame in which each cell that is missing or absurd has the value of the one before or above it.
func (f *Finder) bridged(frame []float32) []float32 {
	const largest = 1e30
	var flawed atomic.Bool
	kernel.Rows(f.grid.Rows, f.grid.Columns, func(from, to int) {
		band := frame[from*f.grid.Columns : to*f.grid.Columns]
		if flawed.Load() || kernel.Outside(band, -largest, largest) < len(band) || kernel.IsNaN(kernel.Sum(band)) {
			flawed.Store(true)
		}
	})
	if !flawed.Load() {
		return frame
	}
	f.whole = append(f.whole[:0], frame...)
	dst, columns := f.whole, f.grid.Columns
	good := func(v float32) bool { return abs(v) <= largest }
	var last float32
	if first := slices.IndexFunc(dst, good); first >= 0 {
		last = dst[first]
	}
	for i, v := range dst {
		if i%columns == 0 && i > 0 {
			last = dst[i-columns]
		}
		if good(v) {
			last = v
		}
		dst[i] = last
	}
	return dst
}
