package scene

import (
	"math"
	"math/rand/v2"
	"testing"

	"faintrack/model"
)

func TestSamplingFindsASmoothPictureBetweenItsCells(t *testing.T) {
	picture := func(x, y float64) float64 { return math.Sin(x/3) * math.Cos(y/4+x/9) }
	p, random := newPlane(300, 40), rand.New(rand.NewPCG(1, 1))
	for i := range p.cells {
		p.cells[i] = float32(picture(float64(i%p.columns), float64(i/p.columns)))
	}
	row, nearest, scratch := make([]float32, 350), make([]float32, 350), make([]float32, 350+taps)
	for trial := range 300 {
		onto := model.Similarity{Move: complex(900*random.Float64()-500, 80*random.Float64()-40)}
		if trial%2 == 1 {
			onto.Turn = complex(mostTurn*random.NormFloat64(), mostTurn*random.NormFloat64())
		}
		p.sample(row, scratch, -20, 15, onto)
		p.pick(nearest, -20, 15, onto, 9)
		for i, got := range row {
			x, y := onto.Apply(float64(i-20), 15)
			inside, outside := x > 3 && x < 296 && y > 3 && y < 36, x < -1 || x > 300 || y < -1 || y > 40
			if want := picture(x, y); inside && (math.Abs(float64(got)-want) > 0.025 || math.Abs(float64(nearest[i])-want) > 0.5) ||
				!(math.Abs(float64(got)) < 1.3) || outside && nearest[i] != 9 {
				t.Fatalf("at (%.2f, %.2f): got %g and the nearest %g, want %g", x, y, got, nearest[i], want)
			}
		}
	}
}
