package link

import (
	"math"
	"testing"

	"faintrack/model"
)

var plain = Settings{
	Sensor: model.Sensor{Grid: model.Grid{Rows: 100, Columns: 2000, Cell: model.Pair{1, 1}}, PSF: model.PSF{Shape: model.GaussianShape, Width: model.Pair{1, 1}}, Period: 1},
	Motion: model.Motion{Kind: model.ConstantVelocity, Noise: 0.01}, Survival: 0.98, Birth: 1e-6,
}

// sighting is a clear spot that goes along x at a cell a frame.
func sighting(serial, id, frame int, y float64) model.Bernoulli {
	c := model.Bernoulli{Serial: serial, ID: id, Confirmed: id > 0, Existence: 0.9999, Evidence: 10, Rate: 50, Shape: plain.Sensor.PSF.Point(), Look: model.Look{Flux: 50, SNR: 14}}
	c.State = model.Gaussian{Mean: [4]float64{model.X: 20 + float64(frame), model.VX: 1, model.Y: y}, Covariance: [4][4]float64{{0.01}, {1: 0.01}, {2: 0.01}, {3: 0.01}}}
	return c
}

func linkAll(t *testing.T, frames int, components func(frame int) []model.Bernoulli) (all []model.Tracks) {
	l := New(Options{})
	for frame := range frames {
		l.Add(model.Tracks{Frame: model.FrameInfo{Index: frame, Time: float64(frame)}, Components: components(frame)}, plain)
		final, err := l.Slide(t.Context())
		all = append(all, final...)
		if err != nil || len(l.frames) > l.options.Window || len(l.lives) > 3 {
			t.Fatalf("frame %d: holding %d frames and %d lives, with the error %v", frame, len(l.frames), len(l.lives), err)
		}
	}
	rest, err := l.Finish(t.Context())
	all = append(all, rest...)
	if err != nil || len(all) != frames {
		t.Fatalf("got %d frames, and the error %v", len(all), err)
	}
	return all
}

func TestALongTrackIsRestoredTrimmedAndHeldInBoundedMemory(t *testing.T) {
	// The target is there from frame 5 to 899. It is confirmed in frame 10, and reported until 901.
	all := linkAll(t, 1000, func(frame int) []model.Bernoulli {
		noise, c := model.Bernoulli{Serial: 100 + frame}, sighting(1, min(frame/10, 1), frame, 50)
		switch {
		case frame < 5 || frame > 903:
			return []model.Bernoulli{noise}
		case frame < 10:
			c.Existence = 0.4 * math.Pow(10, float64(frame)-9)
		case frame >= 900:
			c.Existence, c.Evidence, c.Amplitude.Mean = []float64{0.8, 0.55, 0.01, 1e-5}[frame-900], -5, 8
			c.Confirmed = c.Existence > likely
		}
		return []model.Bernoulli{noise, c}
	})
	for frame, tracks := range all {
		if want := frame >= 5 && frame < 900; tracks.Frame.Index != frame || (len(tracks.Components) == 1) != want || want && tracks.Components[0].ID != 1 {
			t.Errorf("frame %d: got %+v", frame, tracks.Components)
		}
	}
}

func TestAGapIsClosedOnlyWhereTheLaterTrackCarriesTheEarlierOn(t *testing.T) {
	for y, want := range map[float64]int{50: 1, 90: 2} {
		all := linkAll(t, 60, func(frame int) []model.Bernoulli {
			switch {
			case frame < 20:
				return []model.Bernoulli{sighting(1, 1, frame, 50)}
			case frame >= 35:
				return []model.Bernoulli{sighting(2, 2, frame, y)}
			}
			return nil
		})
		if id, between := all[50].Components[0].ID, all[27].Components; id != want || len(between) != 2-want {
			t.Errorf("one that starts at y = %g has the id %d, and the gap has %d tracks", y, id, len(between))
		} else if want == 1 && distance(between[0].State.Position(), model.Pair{47, 50}) > 0.01 {
			t.Errorf("in the gap it is at %v", between[0].State.Position())
		}
	}
}
