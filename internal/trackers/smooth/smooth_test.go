package smooth

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"faintrack"
	"faintrack/configs"
	"faintrack/internal/read/sim"
	"faintrack/model"
	"faintrack/stages/predict"
	"faintrack/stages/score"
)

func dense(m [4][4]float64) *mat.Dense {
	d := mat.NewDense(4, 4, nil)
	for i := range m {
		d.SetRow(i, m[i][:])
	}
	return d
}

func TestStepBackIsTheTextbookStep(t *testing.T) {
	filtered := model.Gaussian{Mean: [4]float64{1, 2, 3, 4}, Covariance: [4][4]float64{{2, 0.5, 0.1, 0}, {0.5, 1, 0, 0.2}, {0.1, 0, 3, 0.4}, {0, 0.2, 0.4, 1}}}
	later := model.Gaussian{Mean: [4]float64{5, 1, 9, 5}, Covariance: [4][4]float64{{1, 0.1, 0, 0}, {0.1, 0.5, 0, 0}, {0, 0, 1, 0.2}, {0, 0, 0.2, 0.4}}}
	motion := model.Motion{Kind: model.ConstantVelocity, Noise: 0.3}
	f, _ := motion.Transition(1.5)
	predicted := motion.Predict(filtered, 1.5)

	var inverse, gain, change, covariance mat.Dense
	var gap, mean mat.VecDense
	_ = inverse.Inverse(dense(predicted.Covariance))
	gain.Product(dense(filtered.Covariance), dense(f).T(), &inverse)
	gap.SubVec(mat.NewVecDense(4, later.Mean[:]), mat.NewVecDense(4, predicted.Mean[:]))
	mean.MulVec(&gain, &gap)
	mean.AddVec(&mean, mat.NewVecDense(4, filtered.Mean[:]))
	change.Sub(dense(later.Covariance), dense(predicted.Covariance))
	covariance.Product(&gain, &change, gain.T())
	covariance.Add(&covariance, dense(filtered.Covariance))

	got := stepBack(&filtered, &later, motion, 1.5)
	if !mat.EqualApprox(mat.NewVecDense(4, got.Mean[:]), &mean, 1e-10) || !mat.EqualApprox(dense(got.Covariance), &covariance, 1e-10) {
		t.Errorf("got %v, want %v and %v", got, mean.RawVector().Data, covariance.RawMatrix().Data)
	}
}

func TestALongTrackIsRestoredTrimmedAndHeldInBoundedMemory(t *testing.T) {
	settings := predict.Settings{Motion: model.RandomWalk, ProcessNoise: new(1.0), Survival: 0.98, Birth: predict.Birth{Existence: 1e-6}}
	s := New(settings, model.Sensor{})
	var out []model.Tracks
	for frame := range 1000 {
		// The target is there from frame 5 to 899. It is confirmed in frame 10, and reported until 901.
		c := model.Bernoulli{Serial: 1, ID: min(frame/10, 1), Existence: math.Pow(10, math.Min(float64(frame)-9, 0)) * 0.4}
		if frame >= 10 {
			c.Existence = map[int]float64{900: 0.8, 901: 0.55, 902: 0.01, 903: 1e-5}[frame]
		}
		if frame >= 10 && frame < 900 {
			c.Existence = 0.9999
		}
		c.Confirmed, c.State.Covariance = c.Existence > 0.5, [4][4]float64{{1}, {}, {2: 1}}
		tracks := model.Tracks{Frame: model.FrameInfo{Index: frame, Time: float64(frame)}, Components: []model.Bernoulli{{Serial: 100 + frame}}}
		if frame >= 5 && frame <= 903 {
			tracks.Components = append(tracks.Components, c)
		}
		if out = append(out, s.Add(tracks)...); len(s.frames) > 2*lag || len(s.lives) > 2 {
			t.Fatalf("frame %d: holding %d frames and %d lives", frame, len(s.frames), len(s.lives))
		}
	}
	if out = append(out, s.Finish()...); len(out) != 1000 {
		t.Fatalf("got %d frames", len(out))
	}
	for frame, tracks := range out {
		if want := frame >= 5 && frame < 900; tracks.Frame.Index != frame || (len(tracks.Components) == 1) != want {
			t.Errorf("frame %d: got %+v", frame, tracks)
		}
	}
}

func TestSmoothingLowersTheScoreOfFaintTargets(t *testing.T) {
	if testing.Short() {
		t.Skip("it tracks many frames")
	}
	config, err := configs.Load("faint", "scenario.snr=3.5218")
	if err != nil {
		t.Fatal(err)
	}
	var online, smoothed score.Average
	for seed := range uint64(5) {
		scene, _ := sim.New(config, seed)
		tracker, _ := faintrack.New(config, 192, 320)
		s, scorer := New(config.Predict, config.Sensor(192, 320)), score.New(config.Score)
		for frame := range 100 {
			pixels, _ := scene.Read(frame)
			tracks, _ := tracker.Step(float64(frame), pixels)
			s.Add(tracks)
			online.Add(scorer.Step(tracks, scene.Truth(frame)))
		}
		for frame, tracks := range s.Finish() {
			smoothed.Add(scorer.Step(tracks, scene.Truth(frame)))
		}
	}
	if t.Logf("online %.3f, smoothed %.3f", online.RMS(), smoothed.RMS()); !(smoothed.RMS().Total < 0.7*online.RMS().Total) {
		t.Fail()
	}
}
