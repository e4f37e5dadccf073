package spots

import (
	"math"
	"math/rand/v2"
	"testing"

	"faintrack/model"
)

const side = 160

// drawn returns unit noise with a Gaussian of a shape and a peak at a place.
func drawn(random *rand.Rand, at model.Pair, shape model.Shape, peak float64) model.Pixels {
	pixels := make(model.Pixels, side*side)
	sin, cos := math.Sincos(shape.Angle)
	for i := range pixels {
		dx, dy := float64(i%side)-at[0], float64(i/side)-at[1]
		along, across := (dx*cos+dy*sin)/shape.Length, (dy*cos-dx*sin)/shape.Width
		pixels[i] = float32(50 + random.NormFloat64() + peak*math.Exp(-(along*along+across*across)/2))
	}
	return pixels
}

func TestASpotOfAnySizeAndSignIsMeasured(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		width := math.Exp2(2.5 * random.Float64())
		want := model.Shape{Width: width, Length: width * (1 + random.Float64()), Angle: 3 * (random.Float64() - 0.5), Dark: random.IntN(2) == 0}
		at := model.Pair{60 + 40*random.Float64(), 60 + 40*random.Float64()}
		seen := New(model.Grid{Rows: side, Columns: side}).Find(drawn(random, at, want, 40*want.Sign()), nil, 0).Seen
		if len(seen) == 0 {
			t.Fatalf("%+v is not seen", want)
		}
		got := seen[0]
		if math.Hypot(got.Position[0]-at[0], got.Position[1]-at[1]) > want.Width/4 || math.Abs(got.Shape.Size()/want.Size()-1) > 0.2 || got.Shape.Dark != want.Dark {
			t.Errorf("%+v at %.1f is seen as %+v", want, at, got)
		}
	}
}

func TestNoiseHasNoClearSpots(t *testing.T) {
	random, finder := rand.New(rand.NewPCG(3, 4)), New(model.Grid{Rows: side, Columns: side})
	for range 30 {
		if seen := finder.Find(drawn(random, model.Pair{}, model.Shape{Width: 1, Length: 1}, 0), nil, 0).Seen; len(seen) > 3 || len(seen) > 0 && seen[0].SNR > Clear {
			t.Errorf("got %+v", seen)
		}
	}
}
