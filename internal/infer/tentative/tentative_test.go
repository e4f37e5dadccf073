package tentative

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"faintrack/model"
)

const side = 32

// band has a spot of some SNR in the middle of faint noise.
func band(random *rand.Rand, snr float64) Band {
	b := Band{To: side, Cells: image.Rect(0, 0, side, side)}
	for i := range side * side {
		dx, dy := float64(i%side-16), float64(i/side-16)
		b.Values = append(b.Values, float32(snr*math.Exp(-(dx*dx+dy*dy)/6)+0.2*random.NormFloat64()))
	}
	return b
}

func gauss(offset, variance float64) float64 {
	return math.Exp(-offset*offset/(2*variance)) / math.Sqrt(2*math.Pi*variance)
}

func TestAnUpdateIsBayesRuleOverCellsAndAmplitudes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		w := window{Band: band(random, 2+1.5*random.Float64())}
		before := track{x: 15 + 2*random.Float32(), y: 15 + 2*random.Float32(), xx: 1.5, xv: 0.6, vv: 0.5, ratio: 1e-3, amplitude: 3.5, variance: 0.4}
		total, x, amplitude := 0.02, 0.0, 0.0
		for i, s := range w.Values {
			dx, dy := float64(i%side)-float64(before.x), float64(i/side)-float64(before.y)
			for a := 0.0; a < 8 && math.Hypot(dx, dy) < 6; a += 0.05 {
				weight := 0.98 * gauss(dx, 1.5) * gauss(dy, 1.5) * 0.05 * gauss(a-3.5, 0.4) * math.Exp(a*float64(s)-a*a/2)
				total, x, amplitude = total+weight, x+weight*dx, amplitude+weight*(a-3.5)
			}
		}
		after := before
		if !w.update(&after, 1) {
			t.Fatal("it was promoted")
		}
		for name, pair := range map[string][2]float64{
			"log ratio": {math.Log(float64(after.ratio / before.ratio)), math.Log(total)},
			"step":      {float64(after.x - before.x), x / total},
			"velocity":  {float64(after.vx), 0.4 * x / total},
			"amplitude": {float64(after.amplitude - before.amplitude), amplitude / total},
		} {
			if math.Abs(pair[0]-pair[1]) > 0.01 {
				t.Errorf("%s: got %.3f, want %.3f", name, pair[0], pair[1])
			}
		}
	}
}

func TestNoiseEndsHereAndATargetIsHandedOverAsItWasAFrameBefore(t *testing.T) {
	sensor := model.Sensor{Grid: model.Grid{Rows: side, Columns: side, Cell: model.Pair{1, 1}}, PSF: model.PSF{Shape: model.GaussianShape, Width: model.Pair{1.2, 1.2}}, Period: 1}
	settings := Settings{Motion: model.Motion{Noise: 0.001}, Speed: 1, Faintest: 2.5, Birth: 1e-6, Survival: 0.98, Terminate: 2e-6}
	random := rand.New(rand.NewPCG(3, 4))
	for snr, want := range map[float64]int{0: 0, 3.2: 1, 9: 1} {
		tracks, peaks := New(settings, sensor), []model.Proposal{{Position: model.Pair{16, 16}, Strength: 3.2}}
		tracks.Predict(0)
		promoted := tracks.Finish([]Births{tracks.Try(band(random, 3.2), peaks)})
		for frame := 1; frame < 5; frame++ {
			tracks.Predict(float64(frame))
			tracks.Try(band(random, snr), nil)
			for _, c := range tracks.Finish(nil) {
				promoted = append(promoted, c)
				if c.Age != frame-1 || c.Existence > earned*settings.Birth || c.Origin.Sensor != peaks[0].Position {
					t.Errorf("at an SNR of %g, frame %d gives %+v", snr, frame, c)
				}
			}
		}
		if !peaks[0].Tentative || len(promoted) != want || len(tracks.all) > 0 {
			t.Errorf("at an SNR of %g, %d are promoted and %d are left", snr, len(promoted), len(tracks.all))
		}
	}
}
