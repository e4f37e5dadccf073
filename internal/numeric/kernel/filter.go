package kernel

import "math"

// few rows are filtered at a time, which reads the frame about a third as often.
const few = 4

// Filter correlates frames with a Gaussian, a row at a time. The taps that fall inside
// the frame have unit energy, so that white noise keeps its variance up to the border.
type Filter struct {
	columns      int
	tapsX, tapsY []float32
	padded       []float32
	// edges holds the gain for each of the outermost columns, from the left or the right.
	edges, cut []float32
	// banded holds tapsY once for each of a few rows, and down those rows once they are filtered along y.
	banded, down []float32
}

// NewFilter returns a filter, for one goroutine, with the given sigmas along x and y.
func NewFilter(columns int, sigma [2]float64) *Filter {
	f := &Filter{columns: columns, tapsX: gaussianTaps(sigma[0]), tapsY: gaussianTaps(sigma[1])}
	f.padded = make([]float32, columns+len(f.tapsX)-1)
	for x := range min(len(f.tapsX)/2, (columns+1)/2) {
		half := len(f.tapsX) / 2
		f.edges = append(f.edges, restoring(f.tapsX[half-x:min(len(f.tapsX), half+columns-x)]))
	}
	return f
}

// restoring returns the gain that gives some taps unit energy.
func restoring(taps []float32) float32 {
	var energy float64
	for _, tap := range taps {
		energy += float64(tap * tap)
	}
	return float32(1 / math.Sqrt(energy))
}

// Row puts row y of the filtered frame in dst.
func (f *Filter) Row(dst, frame []float32, y int) {
	half := len(f.tapsY) / 2
	from, to := max(0, y-half), min(len(frame)/f.columns, y+half+1)
	taps := f.tapsY[from-y+half : to-y+half]
	if len(taps) < len(f.tapsY) {
		f.cut = append(f.cut[:0], taps...)
		Scale(f.cut, restoring(taps))
		taps = f.cut
	}
	Combine(f.padded[len(f.tapsX)/2:][:f.columns], frame[from*f.columns:], f.columns, taps)
	f.along(dst)
}

// Rows puts rows of the filtered frame, as Row gives them, in dst at some stride.
func (f *Filter) Rows(dst []float32, stride int, frame []float32, from, to int) {
	columns, half, reach := f.columns, len(f.tapsY)/2, len(f.tapsY)+few-1
	if f.banded == nil {
		f.banded, f.down = make([]float32, few*reach), Resized(f.down, few*columns)
		for k := range few {
			copy(f.banded[k*reach+k:], f.tapsY)
		}
	}
	for y := from; y < to; {
		if y < half || y+few > to || (y-half+reach)*columns+Slack > len(frame) {
			f.Row(dst[(y-from)*stride:], frame, y)
			y++
			continue
		}
		f.fillDown(frame[(y-half)*columns:])
		for k := range few {
			copy(f.padded[len(f.tapsX)/2:], f.down[k*columns:][:columns])
			f.along(dst[(y+k-from)*stride:])
		}
		y += few
	}
}

// fillDown filters a few rows along y, given the first that they reach.
func (f *Filter) fillDown(rows []float32) {
	const strip = 128
	Multiply(f.down, f.banded, rows, few, len(f.banded)/few, f.columns)
	for x := 0; x < f.columns; x += strip {
		// Even a tap of 0 passes a missing cell on, so one row tells of them all.
		if width := min(strip, f.columns-x); IsNaN(0 * Sum(f.down[x:][:width])) {
			for k := range few {
				Combine(f.down[k*f.columns+x:][:width], rows[k*f.columns+x:], f.columns, f.tapsY)
			}
		}
	}
}

// along filters the padded row along x.
func (f *Filter) along(dst []float32) {
	Blend(dst[:f.columns], f.padded, 1, f.tapsX)
	for x, gain := range f.edges {
		if dst[x] *= gain; f.columns-1-x > x {
			dst[f.columns-1-x] *= gain
		}
	}
}

// Gain returns the sum of the taps, each raised to a power.
func (f *Filter) Gain(power float64) float64 {
	along := func(taps []float32) (sum float64) {
		for _, tap := range taps {
			sum += math.Pow(float64(tap), power)
		}
		return sum
	}
	return along(f.tapsX) * along(f.tapsY)
}

func gaussianTaps(sigma float64) []float32 {
	half := int(math.Ceil(2.5 * sigma))
	height := func(i int) float64 { return math.Exp(-float64(i*i) / (2 * sigma * sigma)) }
	var energy float64
	for i := -half; i <= half; i++ {
		energy += height(i) * height(i)
	}
	taps := make([]float32, 2*half+1)
	for i := range taps {
		taps[i] = float32(height(i-half) / math.Sqrt(energy))
	}
	return taps
}
