package cube

import (
	"image"
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// Sample is what one frame says of a target at one place: the SNR that it would have in a quiet
// frame, the gradient of that, and the inverse of its variance.
type Sample struct {
	Value  float64
	Slope  model.Pair
	Weight float64
}

// cubic returns the weights of four values for a place between the middle two (Catmull and Rom).
func cubic(t float32) [4]float32 {
	return [4]float32{t * ((1-0.5*t)*t - 0.5), t*t*(1.5*t-2.5) + 1, t * ((2-1.5*t)*t + 0.5), 0.5 * t * t * (t - 1)}
}

func cubicSlope(t float32) [4]float32 {
	return [4]float32{(2-1.5*t)*t - 0.5, t * (4.5*t - 5), (4-4.5*t)*t + 0.5, t * (1.5*t - 1)}
}

func dot(a, b *[4]float32) float32 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3] }

// Covers reports whether a place is in a frame.
func (c *Cube) Covers(frame int, at model.Pair) bool { return c.frames[frame].covers(at[0], at[1]) }

func (f *frame) covers(x, y float64) bool {
	r := &f.rect
	return x > float64(r.Min.X)-0.5 && x < float64(r.Max.X)-0.5 && y > float64(r.Min.Y)-0.5 && y < float64(r.Max.Y)-0.5
}

// around returns the 4 × 4 values around a place in a frame, how far it is past the second along
// each axis, and the tag of the nearest cell. Beyond its border a frame repeats its last cells.
func (r *Reader) around(f *frame, x, y float64, values *[4][4]float32) (dx, dy float32, nearest kernel.Tagged) {
	left, top := math.Floor(x), math.Floor(y)
	rect := image.Rectangle{image.Pt(int(left)-1, int(top)-1), image.Pt(int(left)+3, int(top)+3)}
	dx, dy = float32(x-left), float32(y-top)
	stride, i, j := f.rect.Dx(), int(1.5+dx), int(1.5+dy)
	if rect.In(f.rect) {
		cells, _ := r.rows(f, rect)
		for k := range values {
			row := (*[4]float32)(cells[k*stride:])
			values[k] = [4]float32{valueOf(row[0]), valueOf(row[1]), valueOf(row[2]), valueOf(row[3])}
		}
		return dx, dy, cells[j*stride+i]
	}
	in := rect.Intersect(f.rect)
	cells, _ := r.rows(f, in)
	cell := func(i, j int) kernel.Tagged {
		return cells[max(0, min(rect.Min.Y+j-in.Min.Y, in.Dy()-1))*stride+max(0, min(rect.Min.X+i-in.Min.X, in.Dx()-1))]
	}
	for k := range 16 {
		values[k/4][k%4] = valueOf(cell(k%4, k/4))
	}
	return dx, dy, cell(i, j)
}

// resample returns the cell that a frame would have at a place.
func (r *Reader) resample(f *frame, x, y float64) kernel.Tagged {
	if !f.covers(x, y) {
		return 0
	}
	var v [4][4]float32
	dx, dy, nearest := r.around(f, x, y, &v)
	across, down := cubic(dx), cubic(dy)
	return retagged(dot(&down, &[4]float32{dot(&across, &v[0]), dot(&across, &v[1]), dot(&across, &v[2]), dot(&across, &v[3])}), nearest)
}

func retagged(value float32, like kernel.Tagged) kernel.Tagged {
	return math.Float32frombits((math.Float32bits(value)+heaviest/2)&^heaviest | math.Float32bits(like)&heaviest)
}

// At samples a frame between its cells.
func (r *Reader) At(frame int, at model.Pair) Sample {
	f := &r.frames[frame]
	if !f.covers(at[0], at[1]) {
		return Sample{}
	}
	var v [4][4]float32
	dx, dy, nearest := r.around(f, at[0], at[1], &v)
	across, down, slopeX, slopeY := cubic(dx), cubic(dy), cubicSlope(dx), cubicSlope(dy)
	var rows, slopes [4]float32
	for k := range v {
		rows[k], slopes[k] = dot(&across, &v[k]), dot(&slopeX, &v[k])
	}
	return Sample{
		Value:  float64(dot(&down, &rows)) / f.gain,
		Slope:  model.Pair{float64(dot(&down, &slopes)) / f.gain, float64(dot(&slopeY, &rows)) / f.gain},
		Weight: weightOf(nearest) * f.gain * f.gain * r.trust(f, at),
	}
}

// StampRadius is how many cells a Stamp reaches from its middle.
const StampRadius = 9

// StampSide is its side.
const StampSide = 2*StampRadius + 1

// Stamp adds up the surroundings of a path. Sums over Weights is the mean of the samples.
type Stamp struct {
	Sums, Weights [StampSide * StampSide]float32
}

// AddTo adds the surroundings of a place in a frame to a stamp. No sample counts for more than a limit.
func (r *Reader) AddTo(stamp *Stamp, frame int, at model.Pair, limit float64) {
	f := &r.frames[frame]
	if !f.covers(at[0], at[1]) {
		return
	}
	left, top := math.Floor(at[0]), math.Floor(at[1])
	corner := image.Pt(int(left)-StampRadius, int(top)-StampRadius)
	cells, stride := r.window(f, image.Rectangle{corner, corner.Add(image.Pt(StampSide+1, StampSide+1))})
	dx, dy, most := float32(at[0]-left), float32(at[1]-top), float32(limit*f.gain)
	gain, trust := float32(f.gain), float32(r.trust(f, at))
	for y := range StampSide {
		for x := range StampSide {
			i := y*stride + x
			a, b, c, d := valueOf(cells[i]), valueOf(cells[i+1]), valueOf(cells[i+stride]), valueOf(cells[i+stride+1])
			upper, lower := a+dx*(b-a), c+dx*(d-c)
			weight := gain * trust * float32(weightOf(cells[i+int(dy+0.5)*stride+int(dx+0.5)]))
			stamp.Sums[y*StampSide+x] += weight * max(-most, min(upper+dy*(lower-upper), most))
			stamp.Weights[y*StampSide+x] += weight * gain
		}
	}
}
