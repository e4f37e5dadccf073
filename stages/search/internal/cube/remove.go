package cube

import (
	"image"
	"math"
	"slices"

	"faintrack/model"
)

const (
	// glareSide is that of the squares under which glare is filed.
	glareSide = 32
	// What is left of a target is taken to be wider than it, by glareWidths.
	glareWidths = 1.5
)

// Spot is a target in one frame.
type Spot struct {
	At model.Pair
	// SNR is that in a quiet frame, and Size is its width over that of a point.
	SNR, Size float64
}

// glare lists what may be left of the bright targets that have been removed from a frame, by the
// squares that they reach. They are measured from its corner.
type glare map[image.Point][]Spot

func (f *frame) local(at model.Pair) model.Pair {
	return model.Pair{at[0] - float64(f.rect.Min.X), at[1] - float64(f.rect.Min.Y)}
}

// Remove takes a target out of a frame. Around a bright one the frame is trusted less from then on.
func (r *Reader) Remove(frame int, s Spot) {
	f := &r.frames[frame]
	r.draw(f, s.At, -s.SNR, s.Size)
	r.eachSquare(f, s, func(spots []Spot, left Spot) []Spot { return append(spots, left) })
}

// Restore undoes Remove.
func (r *Reader) Restore(frame int, s Spot) {
	f := &r.frames[frame]
	r.draw(f, s.At, s.SNR, s.Size)
	r.eachSquare(f, s, func(spots []Spot, left Spot) []Spot {
		return slices.DeleteFunc(spots, func(other Spot) bool { return other == left })
	})
}

// reach returns the cells of a frame within so many widths of a place.
func (r *Reader) reach(f *frame, at model.Pair, widths float64) image.Rectangle {
	x, y := widths*r.Width[0], widths*r.Width[1]
	return image.Rect(int(math.Ceil(at[0]-x)), int(math.Ceil(at[1]-y)), int(math.Floor(at[0]+x))+1, int(math.Floor(at[1]+y))+1).Intersect(f.rect)
}

func (r *Reader) draw(f *frame, at model.Pair, snr, size float64) {
	const faintest = 0.02
	if !f.covers(at[0], at[1]) || math.Abs(snr) < faintest {
		return
	}
	rect := r.reach(f, at, size*math.Sqrt(2*math.Log(math.Abs(snr)/faintest)))
	if rect.Empty() {
		return
	}
	bell := func(axis, cell int) float32 {
		d := (float64(cell) - at[axis]) / (size * r.Width[axis])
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

func (r *Reader) eachSquare(f *frame, whole Spot, change func([]Spot, Spot) []Spot) {
	// About a seventh of a target is left, and counts for more than noise since it is there in every frame.
	const mismatch, harmless, slightest = 0.6, 2, 0.5
	at := whole.At
	s := Spot{f.local(at), mismatch * (whole.SNR - harmless) * f.gain, glareWidths * whole.Size}
	if s.SNR <= slightest || !f.covers(at[0], at[1]) {
		return
	}
	if f.glare == nil {
		f.glare = glare{}
	}
	rect := r.reach(f, at, s.Size*math.Sqrt(2*math.Log(2*s.SNR/slightest))).Sub(f.rect.Min)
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
		dx, dy := (at[0]-s.At[0])/(s.Size*r.Width[0]), (at[1]-s.At[1])/(s.Size*r.Width[1])
		if distance := dx*dx + dy*dy; distance < 40 {
			variance += s.SNR * s.SNR * math.Exp(-distance)
		}
	}
	return 1 / variance
}
