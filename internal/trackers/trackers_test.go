package trackers

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"faintrack/configs"
	"faintrack/model"
)

func load(t *testing.T, assignments ...string) configs.Config {
	config, err := configs.Load("scenario2", assignments...)
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func TestAnUpdateSwapsOnlyWithinItsFamily(t *testing.T) {
	run := load(t)
	for _, c := range []struct{ stage, assignment, want string }{
		{"manage", "tracker=th-phpmht", ""},
		{"predict", "tracker=joint", ""},
		{"manage", "tracker=iemb-ukf", ""},
		{"em", "tracker=joint", "start the run with --tracker joint"},
		{"score", "grid.cell=1", "a grid of its own"},
	} {
		_, err := Swap(run, load(t, c.assignment), c.stage, 8, 8)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

// A stage in another language can send any belief that is well formed. The bus
// reports a result that is not finite, but the update must come to one.
func TestUpdatesReturnFromAbsurdBeliefs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	wild := func() float64 {
		return math.Copysign(math.Pow(10, 100*math.Pow(2*random.Float64()-1, 9)), random.NormFloat64()+1)
	}
	for _, name := range Names() {
		stages, err := Build(load(t, "tracker="+name), 25, 25)
		if err != nil {
			t.Fatal(err)
		}
		returned := 0
		for range 10 {
			prior := model.Prior{Components: make([]model.Bernoulli, 3)}
			for k := range prior.Components {
				c := &prior.Components[k]
				c.Existence, c.RateBelief = random.Float64(), model.Gamma{Shape: math.Abs(wild()), InverseScale: 1}
				for i := range 4 {
					c.State.Mean[i], c.State.Covariance[i][i] = wild(), wild()
				}
			}
			returned += len(stages.Update.Step(prior, make(model.Pixels, 625)).Components)
		}
		if returned != 30 {
			t.Errorf("%s returned %d of 30 components", name, returned)
		}
	}
}
