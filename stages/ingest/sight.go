package ingest

import (
	"math"
	"slices"
	"sort"

	"faintrack/internal/infer/learn"
	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
	"faintrack/stages/ingest/internal/spots"
)

// sighter picks the spots of a frame that the tracker is to know of. Those are all that the matched filter would miss
// or misplace: bodies, spots of the other sign, and whatever the reference image may hold.
type sighter struct {
	settings Settings
	sensor   model.Sensor
	finder   *spots.Finder
	// wanted says that the tracker has a use for spots.
	wanted bool
	// lattice holds a sample of the latest frame's fine pattern, and lasting is its correlation with that of the frame before.
	lattice []float32
	lasting float64
	picture []float32 // scratch
}

func newSighter(settings Settings, sensor model.Sensor) sighter {
	return sighter{settings: settings, sensor: sensor, finder: spots.New(sensor.Grid), wanted: settings.Spots && settings.Proposals.Enabled && settings.Noise == nil}
}

// sight returns the spots in cells. Change is the frame less the reference image, or nil.
func (s *sighter) sight(frame, change model.Pixels, looks appearance) spots.Found {
	if !s.wanted && s.settings.Learn == (learn.Open{}) {
		return spots.Found{}
	}
	step := looks.quantum
	if s.settings.Noise != nil {
		step = background.Quantum(frame, s.sensor.Grid.Columns)
	}
	if looks.thresholded { // its noise has been cut away, so the spread of all that is left stands in for it
		step = max(step, float32(background.PlainLevel(kernel.Block{Pixels: frame, Width: len(frame), Rows: 1}, background.Level{}).Deviation))
	}
	found := s.finder.Find(frame, change, step)
	if found.Lattice != nil {
		s.lattice, s.lasting = found.Lattice, spots.Correlation(s.lattice, found.Lattice)
	}
	return found
}

// ignores reports whether a spot can be no target.
func (s *sighter) ignores(spot model.Spot) bool {
	return !s.wanted || spot.Shape.Dark != s.settings.Dark && !s.settings.Learn.Sign
}

// ghosts returns the places where the reference image holds something that has gone.
func (s *sighter) ghosts(found spots.Found) []model.Spot {
	if !s.wanted {
		return nil
	}
	return found.Ghosts
}

// foreground returns the spots that may be targets and are mostly new.
func (s *sighter) foreground(found spots.Found) []model.Spot {
	// A faint change may be a fault of the reference image, which must be free to mend.
	changes := slices.DeleteFunc(slices.Clone(found.Changes), func(spot model.Spot) bool { return spot.SNR < spots.Clear })
	return slices.DeleteFunc(slices.Concat(found.Seen, changes), func(spot model.Spot) bool { return s.ignores(spot) || !spot.New() })
}

// peaks returns the proposals that are surely something, as points in cells.
func (s *sighter) peaks(proposals []model.Proposal) (points []model.Spot) {
	for i := 0; s.wanted && i < len(proposals) && proposals[i].Strength > clearPeak; i++ {
		column, row := s.sensor.Grid.Locate(proposals[i].Position)
		points = append(points, model.Spot{Position: model.Pair{column, row}, Shape: s.sensor.PSF.Point()})
	}
	return points
}

// signs sums up a frame for the hints. Without a scene its spots tell the targets' sign better than single cells can, of which
// those in the halo of a dark spot are bright.
func (s *sighter) signs(found spots.Found, proposals []model.Proposal, looks appearance, cells outliers) model.Signs {
	const mostly = 0.8
	signs := model.Signs{Blank: looks.blank, Peaks: cells.peaks, Troughs: cells.troughs}
	if found.Lattice == nil || !s.settings.Proposals.Enabled || s.settings.Noise != nil {
		return signs
	}
	signs.Lasting = s.lasting > mostly && !looks.sparse
	var own, opposite int
	for _, spot := range found.Seen {
		switch {
		case spot.SNR < clearPeak:
		case !spot.New():
			signs.Still++
		case spot.Shape.Dark == s.settings.Dark:
			own++
		default:
			opposite++
		}
	}
	if !s.settings.RemovesScene() && own+opposite > 0 {
		const cellsEach = 12
		signs.Peaks, signs.Troughs = cellsEach*own, cellsEach*opposite
	}
	signs.Clear = max(own, sort.Search(len(proposals), func(i int) bool { return proposals[i].Strength < spots.Clear }))
	return signs
}

// publish returns the spots for the tracker, in position units, given the pixels that it will get.
func (s *sighter) publish(found spots.Found, pixels model.Pixels, n noise) (all []model.Spot) {
	for i, spot := range slices.Concat(found.Seen, found.Changes) {
		if !s.ignores(spot) && s.adds(spot, i < len(found.Seen), pixels, n) {
			spot.Position = s.sensor.Grid.Position(spot.Position[0], spot.Position[1])
			all = append(all, spot)
		}
	}
	return all
}

// adds reports whether a spot, of the frame itself or else of its changes, tells more than the matched filter does.
func (s *sighter) adds(spot model.Spot, inFrame bool, pixels model.Pixels, n noise) bool {
	// Noise changes a size by up to twice its own over the SNR.
	least, share := spot.Shape, 1-2/spot.SNR
	least.Width, least.Length = share*least.Width, share*least.Length
	// An outline near the noise may leak far into it. A point then fits the pixels as well as the spot does.
	if !s.settings.RemovesScene() && spot.SNR < spots.Clear && s.matched(pixels, spot.Position) > share*spot.SNR {
		return false
	}
	switch {
	case !s.settings.RemovesScene() && n.grainy && spot.Shape.Width < s.sensor.PSF.Point().Width:
		return false // in noise with a long tail it may well be a few cells of that
	case s.sensor.PSF.Resolves(least), inFrame && spot.Shape.Dark != s.settings.Dark:
		return true
	case s.settings.RemovesScene() && spot.SNR > spots.Clear:
		return true // it may be faster or more agile than a faint target could be
	}
	needed := spot.SNR * share
	if !s.settings.RemovesScene() { // its reference image cannot have hidden it, only a background that is taken for noise
		needed = min(needed, clearPeak)
	}
	return inFrame && !(s.matched(pixels, spot.Position) > needed)
}

// matched returns the SNR of a point at a place in normalised pixels. It is NaN if they are missing there.
func (s *sighter) matched(pixels model.Pixels, at model.Pair) float64 {
	const reach = 0.1 // the height of the PSF
	var sum, energy float64
	cells := cluster.Window(s.sensor.Grid, at[0], at[1], s.sensor.PSF.Reach(reach))
	s.picture = kernel.Picture(s.picture, s.sensor.PSF, cells, at)
	for y := range cells.Dy() {
		for x, v := range pixels[(cells.Min.Y+y)*s.sensor.Grid.Columns+cells.Min.X:][:cells.Dx()] {
			if !kernel.IsNaN(v) {
				h := float64(s.picture[y*cells.Dx()+x])
				sum, energy = sum+h*float64(v), energy+h*h
			}
		}
	}
	return sum / math.Sqrt(energy)
}
