package locate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"faintrack/model"
)

const side, sigma, peak = 200, 1.5, 15.0

var grid = model.Grid{Rows: side, Columns: side, Cell: model.Pair{1, 1}}

// field has unit noise, and a spot near each point of a lattice. Every fifth has a twin two and a half sigmas away.
func field(seed uint64) (pixels model.Pixels, places []model.Pair) {
	r := rand.New(rand.NewPCG(seed, 1))
	for i := range 64 {
		at := model.Pair{16 + 24*float64(i%8) + r.Float64(), 16 + 24*float64(i/8) + r.Float64()}
		places = append(places, at)
		if i%5 == 0 {
			sin, cos := math.Sincos(2 * math.Pi * r.Float64())
			places = append(places, model.Pair{at[0] + 2.5*sigma*cos, at[1] + 2.5*sigma*sin})
		}
	}
	for cell := range side * side {
		value := r.NormFloat64()
		for _, at := range places {
			if dx, dy := float64(cell%side)-at[0], float64(cell/side)-at[1]; dx*dx+dy*dy < 100 {
				value += peak * math.Exp(-(dx*dx+dy*dy)/(2*sigma*sigma))
			}
		}
		pixels = append(pixels, float32(value))
	}
	return pixels, places
}

func TestNeighboursAreToldApartWithHonestErrors(t *testing.T) {
	f := New(grid)
	sample, _ := field(1)
	m := f.Reshape(f.First(model.PSF{Shape: model.GaussianShape, Width: model.Pair{1.1, 1.1}}, []model.Pixels{sample}), []model.Pixels{sample})
	for range 3 {
		var stats Statistics
		f.Gather(&stats, &m, sample, f.Locate(&m, sample, nil))
		m.LearnShape(&stats)
		m.LearnNoise(&stats)
		m.LearnHeights(&stats)
	}
	if math.Abs(m.size()/sigma-1) > 0.07 || math.Abs(m.Height/peak-1) > 0.1 {
		t.Errorf("it has learned a width of %.2f and a height of %.1f", m.size(), m.Height)
	}

	pixels, places := field(2)
	spots := slices.DeleteFunc(f.Locate(&m, pixels, nil), func(s Spot) bool { return s.Probability < 0.5 })
	if len(spots) != len(places) {
		t.Fatalf("%d spots are found as %d", len(places), len(spots))
	}
	var squares float64
	for _, at := range places {
		nearest := math.Inf(1)
		for _, s := range spots {
			dx, dy := s.At[0]-at[0], s.At[1]-at[1]
			nearest = min(nearest, dx*dx/s.XX+dy*dy/s.YY)
		}
		squares += nearest / float64(2*len(places))
	}
	if pull := math.Sqrt(squares); pull < 0.7 || pull > 1.3 {
		t.Errorf("the errors are %.2f times those that are stated", pull)
	}
}
