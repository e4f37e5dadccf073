package predict

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"faintrack/model"
)

var (
	sensor = model.Sensor{
		Grid:   model.Grid{Rows: 100, Columns: 100, Cell: model.Pair{1, 1}},
		PSF:    model.PSF{Shape: model.GaussianShape, Width: model.Pair{1, 1}},
		Period: 1,
	}
	rates = model.RateModel{Shape: 20, InverseScale: 1, AbsentInverseScale: 0.3}
)

func settings(motion string) Settings {
	return Settings{
		Motion: motion, ProcessNoise: new(0.3), Survival: 0.9, MaxComponents: 100,
		Birth: Birth{Existence: 0.01, PositionVariance: 2, VelocityVariance: 3},
	}
}

func tracksAt(states ...[4]float64) model.Tracks {
	var tracks model.Tracks
	for i, mean := range states {
		covariance := [4][4]float64{{2, 0.5, 0.1, 0}, {0.5, 1, 0, 0.2}, {0.1, 0, 3, 0.4}, {0, 0.2, 0.4, 1}}
		tracks.Components = append(tracks.Components,
			model.Bernoulli{ID: i + 1, Existence: 0.8, State: model.Gaussian{Mean: mean, Covariance: covariance}})
	}
	return tracks
}

func dense(m [4][4]float64) *mat.Dense {
	d := mat.NewDense(4, 4, nil)
	for i := range m {
		d.SetRow(i, m[i][:])
	}
	return d
}

func TestPredictionIsTheKalmanPrediction(t *testing.T) {
	const dt, q = 2.5, 0.3
	for motion, blocks := range map[string][2][]float64{
		model.ConstantVelocity: {{1, dt, 0, 1}, {q * dt * dt * dt / 3, q * dt * dt / 2, q * dt * dt / 2, q * dt}},
		model.RandomWalk:       {{1, 0, 0, 0}, {q * dt, 0, 0, 0}},
	} {
		previous := tracksAt([4]float64{10, 1, 20, -2})
		before := previous.Components[0].State
		var f, noise, covariance mat.Dense
		var mean mat.VecDense
		f.Kronecker(mat.NewDiagDense(2, []float64{1, 1}), mat.NewDense(2, 2, blocks[0]))
		noise.Kronecker(mat.NewDiagDense(2, []float64{1, 1}), mat.NewDense(2, 2, blocks[1]))
		mean.MulVec(&f, mat.NewVecDense(4, before.Mean[:]))
		covariance.Product(&f, dense(before.Covariance), f.T())
		covariance.Add(&covariance, &noise)

		got := New(settings(motion), sensor, rates).Step(previous, model.FrameInfo{Index: 1, Time: dt}).Components[0]
		if !mat.EqualApprox(mat.NewVecDense(4, got.State.Mean[:]), &mean, 1e-12) || !mat.EqualApprox(dense(got.State.Covariance), &covariance, 1e-12) {
			t.Errorf("%s: got %v, want %v and %v", motion, got.State, mean.RawVector().Data, covariance.RawMatrix().Data)
		}
		if math.Abs(got.Existence-0.72) > 1e-12 || got.Age != 1 || got.ID != 1 {
			t.Errorf("%s: got existence %g, age %d and id %d", motion, got.Existence, got.Age, got.ID)
		}
		if previous.Components[0].State != before {
			t.Errorf("%s: the step changed its input", motion)
		}
	}
}

func TestSitesOpenInTheirOwnFrames(t *testing.T) {
	s := settings(model.ConstantVelocity)
	s.Birth.Sites = []Site{
		{Position: model.Pair{5, 6}, Except: []int{3}},
		{Position: model.Pair{7, 8}, Velocity: model.Pair{1, 2}, Frames: []int{3}},
	}
	for frame, want := range map[int][4]float64{2: {5, 0, 6, 0}, 3: {7, 1, 8, 2}} {
		born := New(s, sensor, rates).Step(model.Tracks{}, model.FrameInfo{Index: frame}).Components
		if len(born) != 1 || born[0].State.Mean != want || born[0].Existence != 0.01 {
			t.Errorf("frame %d: got %+v, want one birth at %v", frame, born, want)
		}
	}
}

func TestOnlyUnexplainedProposalsAreBorn(t *testing.T) {
	frame := model.FrameInfo{Index: 1, Time: 1, Proposals: []model.Proposal{{Position: model.Pair{11.5, 20}}, {Position: model.Pair{50, 60}}}}
	got := New(settings(model.ConstantVelocity), sensor, rates).Step(tracksAt([4]float64{10, 1, 20, 0}), frame).Components
	if len(got) != 2 || got[1].State.Position() != (model.Pair{50, 60}) {
		t.Errorf("got %+v, want the track and one birth at (50, 60)", got)
	}
}

func TestAComponentEndsOutsideTheFrame(t *testing.T) {
	previous := tracksAt([4]float64{98, 2, 20, 0}, [4]float64{98, 1, 20, 0})
	got := New(settings(model.ConstantVelocity), sensor, rates).Step(previous, model.FrameInfo{Index: 1, Time: 1}).Components
	if len(got) != 1 || got[0].ID != 2 {
		t.Errorf("got %+v, want track 2 alone", got)
	}
}

func TestTheCapKeepsTheLikeliest(t *testing.T) {
	s := settings(model.ConstantVelocity)
	s.MaxComponents = 1
	previous := tracksAt([4]float64{10, 0, 10, 0}, [4]float64{20, 0, 20, 0}, [4]float64{30, 0, 30, 0})
	previous.Components[1].Existence = 0.99
	prior := New(s, sensor, rates).Step(previous, model.FrameInfo{Index: 1, Time: 1})
	if len(prior.Components) != 1 || prior.Components[0].ID != 2 || prior.Dropped != 2 {
		t.Errorf("got %+v, want track 2 alone and 2 dropped", prior)
	}
}

func TestARateBeliefFromTheManagerIsKept(t *testing.T) {
	previous := tracksAt([4]float64{10, 0, 10, 0}, [4]float64{20, 0, 20, 0})
	previous.Components[0].RateBelief = model.Gamma{Shape: 7, InverseScale: 2}
	got := New(settings(model.ConstantVelocity), sensor, rates).Step(previous, model.FrameInfo{Index: 1, Time: 1}).Components
	if got[0].RateBelief != previous.Components[0].RateBelief || math.Abs(got[1].RateBelief.Mean()-(0.72*20+0.28/0.3)) > 1e-9 {
		t.Errorf("got %v and %v", got[0].RateBelief, got[1].RateBelief)
	}
}
