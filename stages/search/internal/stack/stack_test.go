package stack

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"faintrack/model"
	"faintrack/stages/search/internal/cube"
)

const rows, columns, sigma, snr = 120, 400, 1.2, 6.5

// moverIn returns a cube without noise, whose target has an SNR of 6.5 over all the frames. Sums stop at about 7.
func moverIn(times []float64, middle, velocity model.Pair) *cube.Cube {
	sensor := model.Sensor{Grid: model.Grid{Rows: rows, Columns: columns}, PSF: model.PSF{Width: model.Pair{sigma, sigma}}}
	c := cube.New(cube.NewLattice(sensor), times, 1<<30, nil)
	peak := snr / math.Sqrt(math.Pi*float64(len(times))) / sigma
	for _, time := range times {
		since, pixels := time-times[len(times)-1]/2, make(model.Pixels, rows*columns)
		for i := range pixels {
			dx, dy := float64(i%columns)-middle[0]-velocity[0]*since, float64(i/columns)-middle[1]-velocity[1]*since
			if squared := dx*dx + dy*dy; squared < 50 {
				pixels[i] = float32(peak * math.Exp(-squared/(2*sigma*sigma)))
			}
		}
		c.Add(pixels, 1, model.Similarity{})
	}
	c.Weigh()
	return c
}

func seedsOf(t *testing.T, c *cube.Cube) (all []Seed) {
	for job := range NewPlan(c.Times, c.Bounds, model.Pair{2, 2}, 100).Jobs() {
		tile, err := job.Fill(&cube.Reader{Cube: c}, nil)
		if err != nil {
			t.Fatal(err)
		}
		answer, err := Sum(tile)
		if err != nil {
			t.Fatal(err)
		}
		seeds, err := job.Seeds(c, answer)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, seeds...)
	}
	return all
}

func TestTheTreeGivesTheSumAlongAnyLine(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 12 {
		times := make([]float64, 12+4*trial)
		for k := 1; k < len(times); k++ {
			times[k] = times[k-1] + 1 + float64(trial%2)*(random.Float64()-0.6)
		}
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		speed := 1.95 * math.Sqrt(random.Float64())
		middle, velocity := model.Pair{170 + 60*random.Float64(), 58 + 4*random.Float64()}, model.Pair{speed * cos, speed * sin}
		c := moverIn(times, middle, velocity)
		best := slices.MaxFunc(seedsOf(t, c), func(a, b Seed) int { return int(1000 * (a.SNR - b.SNR)) })

		var sum float64
		for k := best.From; k < best.To; k++ {
			since := times[k] - best.Time
			sum += (&cube.Reader{Cube: c}).At(k, model.Pair{best.At[0] + best.Velocity[0]*since, best.At[1] + best.Velocity[1]*since}).Value
		}
		plain := sum / math.Sqrt(float64(best.To-best.From))
		if best.SNR < 0.75*snr || plain < 0.85*snr || math.Abs(best.SNR-plain) > 1 {
			t.Errorf("%d frames at %.2f: the best is %+v, whose plain sum is %.2f", len(times), velocity, best, plain)
		}
	}
}

func FuzzSum(f *testing.F) {
	c := moverIn([]float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, model.Pair{20, 20}, model.Pair{1, 0})
	for job := range NewPlan(c.Times, c.Bounds, model.Pair{0.5, 0.5}, 100).Jobs() {
		job.shape.Size = [2]int32{4, 4}
		tile, err := job.Fill(&cube.Reader{Cube: c}, nil)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(tile)
		f.Add(tile[:len(tile)-1])
		for i := range 48 {
			for _, bit := range []byte{1, 0x80} {
				damaged := slices.Clone(tile)
				damaged[i] ^= bit
				f.Add(damaged)
			}
		}
		break
	}
	f.Fuzz(func(t *testing.T, tile []byte) {
		if answer, err := Sum(tile); err == nil && len(answer)%19 != 0 {
			t.Errorf("the answer has %d bytes", len(answer))
		}
	})
}
