package associate

import (
	"math"
	"math/rand/v2"
	"testing"

	"faintrack/model"
)

const side, targets, noise = 300, 60, 0.1

// simulate has target i as measurement i of each frame, and then some flashes.
func simulate(move func(r *rand.Rand, velocity *model.Pair) model.Pair) (frames []Frame) {
	r := rand.New(rand.NewPCG(1, 2))
	measure := func(at model.Pair, evidence float64) Measurement {
		at = model.Pair{at[0] + noise*r.NormFloat64(), at[1] + noise*r.NormFloat64()}
		return Measurement{At: at, Covariance: Covariance{XX: noise * noise, YY: noise * noise}, Evidence: evidence, BrightnessVariance: 0.01, Margin: side}
	}
	var places, velocities [targets]model.Pair
	for i := range places {
		sin, cos := math.Sincos(2 * math.Pi * r.Float64())
		places[i], velocities[i] = model.Pair{side * r.Float64(), side * r.Float64()}, model.Pair{5 * cos, 5 * sin}
	}
	for k := range 30 {
		frame := Frame{Time: float64(k)}
		for i := range places {
			step := move(r, &velocities[i])
			places[i] = model.Pair{places[i][0] + step[0], places[i][1] + step[1]}
			frame.Measurements = append(frame.Measurements, measure(places[i], 30))
		}
		for range 10 {
			frame.Measurements = append(frame.Measurements, measure(model.Pair{side * r.Float64(), side * r.Float64()}, 2))
		}
		frames = append(frames, frame)
	}
	return frames
}

func learned(t *testing.T, frames []Frame) Model {
	m := First(float64(targets)/(side*side), 12)
	m.Spread = 0.1
	var g *Graph
	for range 10 {
		before := m
		g = New(&before, frames, side*side)
		m = g.Learn()
	}
	var right, wrong int
	for _, chain := range g.Chains() {
		for k := 1; k < len(chain.Links); k++ {
			if chain.Links[k].Index == chain.Links[k-1].Index && chain.Links[k].Index < targets {
				right++
			} else {
				wrong++
			}
		}
	}
	if steps := targets * (len(frames) - 1); 100*right < 98*steps || 100*wrong > 2*steps {
		t.Errorf("of %d steps %d are linked, and there are %d other links", steps, right, wrong)
	}
	return m
}

func TestDiffusionIsLinkedAndLearned(t *testing.T) {
	m := learned(t, simulate(func(r *rand.Rand, _ *model.Pair) model.Pair {
		return model.Pair{1.5 * r.NormFloat64(), 1.5 * r.NormFloat64()}
	}))
	if step := math.Sqrt(m.Diffusion); m.Shares[Diffusive] < 0.9 || math.Abs(step/1.5-1) > 0.1 {
		t.Errorf("%.2f of the steps are diffusive, with a deviation of %.2f", m.Shares[Diffusive], step)
	}
}

func TestDirectedMotionIsLinkedAndLearned(t *testing.T) {
	m := learned(t, simulate(func(_ *rand.Rand, velocity *model.Pair) model.Pair { return *velocity }))
	if m.Shares[Directed] < 0.9 || math.Abs(m.Speed-5) > 0.1 {
		t.Errorf("%.2f of the steps are directed, at a speed of %.2f", m.Shares[Directed], m.Speed)
	}
}
