package explain

import (
	"testing"

	"faintrack/model"
)

var sensor = model.Sensor{
	Grid:   model.Grid{Rows: 200, Columns: 200, Cell: model.Pair{1, 1}},
	PSF:    model.PSF{Shape: model.GaussianShape, Width: model.Pair{1, 1}},
	Period: 1,
}

// released returns the frame in which the first of some tracks is taken for a mover, or 0. They start in a row, 12
// cells apart, and each goes along y at its speed.
func released(snr float64, speeds ...float64) int {
	components := make([]model.Bernoulli, len(speeds))
	for frame := range 300 {
		for i, speed := range speeds {
			c := &components[i]
			c.State.Mean[model.X], c.State.Mean[model.Y], c.State.Mean[model.VY] = 20+12*float64(i), 20+speed*float64(frame), speed
			if frame == 0 {
				at := c.State.Position()
				c.Held, c.Origin, c.Existence, c.Evidence = true, model.Origin{Ground: at, Sensor: at}, 1, 5
				c.Shape, c.Look = sensor.PSF.Point(), model.Look{Flux: snr, SNR: snr, Change: 1, ChangeSNR: snr}
			}
			c.Age = frame
		}
		if Weigh(model.Belief{Components: components, WholeOrigins: true}, sensor); !components[0].Held {
			return frame
		}
	}
	return 0
}

func TestWhatNeverMovesIsNoMover(t *testing.T) {
	if frame := released(1000, 0); frame != 0 {
		t.Errorf("it is released in frame %d", frame)
	}
}

func TestAMoverIsKnownSoonerIfItIsClearFastAndAlone(t *testing.T) {
	usual := released(8, 0.3)
	if clearer, faster := released(80, 0.3), released(8, 1); clearer == 0 || faster == 0 || max(clearer, faster) >= usual {
		t.Errorf("it takes %d frames, %d if it is clearer and %d if it is faster", usual, clearer, faster)
	}
	if crowded := released(8, 0.3, 0, 0, 0, 0, 0); crowded <= usual {
		t.Errorf("it takes %d frames, and %d among clutter", usual, crowded)
	}
}

func TestFaintSpotsThatDriftTogetherAreCloudAndClearOnesAFlock(t *testing.T) {
	if cloud, flock := released(6, 0.3, 0.3, 0.3, 0.3), released(60, 0.3, 0.3, 0.3, 0.3); cloud != 0 || flock == 0 {
		t.Errorf("the cloud is released in frame %d, and the flock in %d", cloud, flock)
	}
}
