package trackers

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"faintrack/configs"
	"faintrack/model"
)

// A predict stage with other settings than the run's tries every peak itself, as those of earlier releases do.
func TestTentativeTracksSpareTheLoopAndOutliveIngest(t *testing.T) {
	const side, frames = 256, 30
	stagesOf := func(own ...string) Stages {
		run, _ := configs.Load("default", "psf.width=1.2")
		stage, _ := configs.Load("default", append(own, "psf.width=1.2")...)
		stages, err := Swap(run, stage, "predict", side, side)
		if err != nil {
			t.Fatal(err)
		}
		return stages
	}
	follow := func(stages Stages, restart bool) (last model.Tracks, components int) {
		random := rand.New(rand.NewPCG(1, 2))
		for k := range frames {
			pixels := make(model.Pixels, side*side)
			for i := range pixels {
				dx, dy := float64(i%side-100-k), float64(i/side-120)
				pixels[i] = float32(random.NormFloat64() + 1.6*math.Exp(-(dx*dx+dy*dy)/(2*1.2*1.2)))
			}
			if restart {
				memory := stages.Ingest.Memory()
				stages.Ingest = stagesOf().Ingest
				if err := stages.Ingest.Recall(memory); err != nil {
					t.Fatal(err)
				}
			}
			last = stages.Step(last, model.Frame{Index: k, Time: float64(k), Pixels: pixels})
			components += len(last.Components)
		}
		found := last.Confirmed()
		if len(found) != 1 || math.Abs(found[0].State.Mean[model.X]-(100+frames-1)) > 2 {
			t.Errorf("the tracks are %+v", found)
		}
		return last, components
	}
	want, few := follow(stagesOf(), false)
	if _, many := follow(stagesOf("predict.survival=0.979"), false); 4*few > many {
		t.Errorf("%d components cross the loop, and %d without tentative tracks", few, many)
	}
	if got, _ := follow(stagesOf(), true); !reflect.DeepEqual(got, want) {
		t.Error("an ingest that is restarted in every frame gives other tracks")
	}
}
