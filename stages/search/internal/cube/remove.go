package cube

import (
	"image"
	"math"
	"slices"

	"faintrack/model"
)

const (
	// mismatch is the share of a target that may be left when it has been removed.
	mismatch = 0.15
	// glareSide is that of the squares under which glare is filed.
	glareSide = 32
)

// glare lists the bright targets that have been removed from a frame, by the squares that they reach.
type glare map[image.Point][]spot

// spot is measured from the corner of its frame.
type spot struct {
	at   model.Pair
	left float64 // the most SNR that may be left of it
}

func (f *frame) local(at model.Pair) model.Pair {
	return model.Pair{at[0] - float64(f.rect.Min.X), at[1] - float64(f.rect.Min.Y)}
}

// Remove takes a target, whose SNR is that in a quiet frame, out of a frame. Around a bright
// one the frame is trusted less from then on.
func (r *Reader) Remove(frame int, at model.Pair, snr float64) {
	f := &r.frames[frame]
	r.draw(f, at, -snr)
	r.eachSquare(f, at, snr, func(spots []spot, s spot) []spot { return append(spots, s) })
}

// Restore undoes Remove.
func (r *Reader) Restore(frame int, at model.Pair, snr float64) {
	f := &r.frames[frame]
	r.draw(f, at, snr)
	r.eachSquare(f, at, snr, func(spots []spot, s spot) []spot {
		return slices.DeleteFunc(spots, func(other spot) bool { return other == s })
	})
}

// reach returns the cells of a frame within so many widths of a place.
func (r *Reader) reach(f *frame, at model.Pair, widths float64) image.Rectangle {
	x, y := widths*r.Width[0], widths*r.Width[1]
	return image.Rect(int(math.Ceil(at[0]-x)), int(math.Ceil(at[1]-y)), int(math.Floor(at[0]+x))+1, int(math.Floor(at[1]+y))+1).Intersect(f.rect)
}

func (r *Reader) draw(f *frame, at model.Pair, snr float64) {
	const faintest = 0.02
	if !f.covers(at[0], at[1]) || math.Abs(snr) < faintest {
		return
	}
	rect := r.reach(f, at, math.Sqrt(2*math.Log(math.Abs(snr)/faintest)))
	if rect.Empty() {
		return
	}
	bell := func(axis, cell int) float32 {
		d := (float64(cell) - at[axis]) / r.Width[axis]
		return float32(math.Exp(-d * d / 2))
	}
	across := make([]float32, 0, 32)
	for x := rect.Min.X; x < rect.Max.X; x++ {
		across = append(across, float32(snr*f.gain)*bell(0, x))
	}
	cells, first := r.rows(f, rect)
	for y := range rect.Dy() {
		row, height := cells[y*f.rect.Dx():][:len(across)], bell(1, rect.Min.Y+y)
		for x, cell := range row {
			row[x] = retagged(valueOf(cell)+height*across[x], cell)
		}
	}
	if f.cells == nil {
		r.note(r.spill.WriteAt(bytesOf(cells), f.offset+4*int64(first)))
	}
}

// What is left of a target is taken to be wider than it, by this much.
const glareWidths = 1.5

func (r *Reader) eachSquare(f *frame, at model.Pair, snr float64, change func([]spot, spot) []spot) {
	const slightest = 0.5
	s := spot{f.local(at), mismatch * snr * f.gain}
	if s.left <= slightest || !f.covers(at[0], at[1]) {
		return
	}
	if f.glare == nil {
		f.glare = glare{}
	}
	rect := r.reach(f, at, glareWidths*math.Sqrt(2*math.Log(2*s.left/slightest))).Sub(f.rect.Min)
	for y := rect.Min.Y / glareSide; y*glareSide < rect.Max.Y; y++ {
		for x := rect.Min.X / glareSide; x*glareSide < rect.Max.X; x++ {
			f.glare[image.Pt(x, y)] = change(f.glare[image.Pt(x, y)], s)
		}
	}
}

// trust is the share of its weight that glare leaves to a place.
func (r *Reader) trust(f *frame, at model.Pair) float64 {
	if f.glare == nil {
		return 1
	}
	at = f.local(at)
	variance := 1.0
	for _, s := range f.glare[image.Pt(int(at[0])/glareSide, int(at[1])/glareSide)] {
		dx, dy := (at[0]-s.at[0])/(glareWidths*r.Width[0]), (at[1]-s.at[1])/(glareWidths*r.Width[1])
		if distance := dx*dx + dy*dy; distance < 40 {
			variance += s.left * s.left * math.Exp(-distance)
		}
	}
	return 1 / variance
}
