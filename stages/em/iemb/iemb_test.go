package iemb_test

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"faintrack/configs"
	"faintrack/internal/read/frames"
	"faintrack/internal/trackers"
	"faintrack/model"
)

// step is one frame of a run on testdata/frames.npy.
type step struct {
	prior  model.Prior
	pixels model.Pixels
	tracks model.Tracks
}

func track(t testing.TB, count int, assignments ...string) (configs.Config, trackers.Stages, []step) {
	config, err := configs.Load("scenario2", assignments...)
	if err != nil {
		t.Fatal(err)
	}
	stages, err := trackers.Build(config, 25, 25)
	if err != nil {
		t.Fatal(err)
	}
	source, err := frames.Options{}.Open([]string{"testdata/frames.npy"})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	var s step
	var steps []step
	for index := range count {
		raw, err := source.Read(index)
		if err != nil {
			t.Fatal(err)
		}
		info, pixels := stages.Ingest.Step(model.Frame{Index: index, Time: float64(index), Pixels: raw})
		s.prior, s.pixels = stages.Predict.Step(s.tracks, info), slices.Clone(pixels)
		s.tracks = stages.Manage.Step(stages.Update.Step(s.prior, pixels))
		steps = append(steps, s)
	}
	return config, stages, steps
}

// reference returns x, y, vx, vy and the existence of the components of each frame.
func reference(t *testing.T, tracker string) map[int][][5]float64 {
	file, err := os.Open("testdata/" + tracker + ".csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	byFrame := map[int][][5]float64{}
	for _, row := range rows[1:] {
		var values [5]float64
		for i := range values {
			values[i], _ = strconv.ParseFloat(row[i+1], 64)
		}
		frame, _ := strconv.Atoi(row[0])
		byFrame[frame] = append(byFrame[frame], values)
	}
	return byFrame
}

// The references are the results of Elinor Davies's MATLAB filters. The EKF
// magnifies rounding errors once the targets have met, at frame 40.
func TestFiltersMatchTheAuthorsResults(t *testing.T) {
	for tracker, count := range map[string]int{"iemb-ukf": 81, "iemb-iplf": 81, "iemb-ekf": 42, "imb-ukf": 12} {
		t.Run(tracker, func(t *testing.T) {
			want := reference(t, tracker)
			_, _, steps := track(t, count, "tracker="+tracker)
			for frame, s := range steps {
				if got := len(s.tracks.Components); got != len(want[frame]) {
					t.Fatalf("frame %d has %d components, want %d", frame, got, len(want[frame]))
				}
				for _, c := range s.tracks.Components {
					m := c.State.Mean
					got := [5]float64{m[model.X], m[model.Y], m[model.VX], m[model.VY], c.Existence}
					matches := func(row [5]float64) bool {
						return slices.EqualFunc(row[:], got[:], func(a, b float64) bool { return math.Abs(a-b) < 1e-4 })
					}
					if !slices.ContainsFunc(want[frame], matches) {
						t.Fatalf("frame %d: %v is not among %v", frame, got, want[frame])
					}
				}
			}
		})
	}
}

func TestLowRankFormMatchesTheDenseOracle(t *testing.T) {
	if testing.Short() {
		t.Skip("the oracle is slow")
	}
	// Gaussian pictures are cut off where they fall to 1e-3 of the noise.
	for shape, tolerance := range map[string]float64{model.InverseSquareShape: 1e-6, model.GaussianShape: 1e-3} {
		config, stages, steps := track(t, 36, "tracker=iemb-ukf", "psf.shape="+shape)
		s := steps[35]
		got := stages.Update.Step(s.prior, s.pixels).Components
		for i, want := range denseUKF(config.Sensor(25, 25), 16, s.prior, s.pixels) {
			worst := math.Abs(got[i].Evidence - want.Evidence)
			for a := range 4 {
				worst = max(worst, math.Abs(got[i].State.Mean[a]-want.State.Mean[a]))
				for b := range 4 {
					worst = max(worst, math.Abs(got[i].State.Covariance[a][b]-want.State.Covariance[a][b]))
				}
			}
			if !(worst < tolerance) {
				t.Errorf("%s, component %d: got %+v, want %+v", shape, i, got[i], want)
			}
		}
	}
}

func TestARandomWalkHasNoVelocityToInvert(t *testing.T) {
	_, _, steps := track(t, 6, "tracker=iemb-iplf", "predict.motion=random-walk", "predict.process_noise=2")
	got := steps[5].tracks.Confirmed()
	// The first target of the scenario is then at (104.0, 84.9).
	if len(got) != 2 || !(math.Hypot(got[0].State.Mean[model.X]-104, got[0].State.Mean[model.Y]-84.9) < 1) {
		t.Errorf("got %+v", got)
	}
}

func BenchmarkAgainstDense(b *testing.B) {
	config, stages, steps := track(b, 81, "tracker=iemb-ukf")
	var lowRank, dense time.Duration
	for b.Loop() {
		for frame := 0; frame < len(steps); frame += 10 {
			s, start := steps[frame], time.Now()
			stages.Update.Step(s.prior, s.pixels)
			middle := time.Now()
			denseUKF(config.Sensor(25, 25), 16, s.prior, s.pixels)
			lowRank, dense = lowRank+middle.Sub(start), dense+time.Since(middle)
		}
	}
	b.ReportMetric(float64(dense)/float64(lowRank), "dense/low-rank")
}
