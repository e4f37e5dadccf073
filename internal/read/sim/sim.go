// Package sim draws the frames of a configured scenario. It imports nothing above read.
package sim

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"faintrack/configs"
	"faintrack/internal/numeric/cluster"
	"faintrack/internal/read/frames"
	"faintrack/model"
)

// Scene is one draw of a scenario. It is a frames.Source, and any frame can be
// drawn alone: its randomness follows from the seed and its index.
type Scene struct {
	scenario configs.Scenario
	grid     model.Grid
	period   float64
	seed     uint64
}

// New returns the scene that a seed selects.
func New(config configs.Config, seed uint64) (*Scene, error) {
	s := config.Scenario
	if s.Frames == 0 {
		return nil, errors.New("the configuration has no scenario to simulate; choose one with --config, such as scenario1")
	}
	scene := &Scene{s, config.Grid, config.Period, seed}
	scene.grid.Rows, scene.grid.Columns = s.Rows, s.Columns
	if err := scene.Shape().Check("the scenario"); err != nil {
		return nil, err
	}
	crowd, err := scene.drawCrowd()
	scene.scenario.Targets = slices.Concat(s.Targets, crowd)
	return scene, err
}

// Shape returns the size of the scene.
func (s *Scene) Shape() frames.Shape {
	return frames.Shape{Frames: s.scenario.Frames, Rows: s.grid.Rows, Columns: s.grid.Columns}
}

// Truth returns the targets of a frame, where it shows them.
func (s *Scene) Truth(frame int) []model.Target {
	var targets []model.Target
	for i, t := range s.scenario.Targets {
		switch age := frame - t.First; {
		case age < 0:
		case age < len(t.Path):
			targets = append(targets, model.Target{ID: i + 1, Position: t.Path[age]})
		case len(t.Path) == 0 && frame <= t.Last:
			dt := float64(age) * s.period
			at := model.Pair{t.Position[0] + t.Velocity[0]*dt, t.Position[1] + t.Velocity[1]*dt}
			targets = append(targets, model.Target{ID: i + 1, Position: at})
		}
	}
	if s.scenario.Camera == (configs.Camera{}) {
		return targets
	}
	back := s.Pose(frame).Inverse()
	for i := range targets {
		targets[i].Position = s.grid.Position(back.Apply(s.grid.Locate(targets[i].Position)))
	}
	return slices.DeleteFunc(targets, func(t model.Target) bool { return !s.grid.Contains(t.Position) })
}

// Read draws a frame. It never fails.
func (s *Scene) Read(frame int) (model.Pixels, error) {
	random := s.random(frame, 0)
	pixels := make(model.Pixels, s.grid.Cells())
	if s.scenario.Ground.Texture > 0 {
		s.drawTexture(pixels, s.Pose(frame))
	}
	if s.scenario.Ground.Spots > 0 {
		s.drawSpots(pixels, s.Pose(frame))
	}
	for _, target := range s.Truth(frame) {
		amplitude := math.Pow(10, s.scenario.SNR/20)
		if s.scenario.Swerling == 1 {
			amplitude *= math.Sqrt(random.ExpFloat64())
		}
		s.draw(pixels, target.Position, amplitude)
	}
	for i, signal := range pixels {
		pixels[i] = float32(s.addNoise(float64(signal), random))
	}
	return pixels, nil
}

// Close does nothing.
func (s *Scene) Close() error { return nil }

// random returns the generator of a frame in a stream. ChaCha8 stirs the seed and the index,
// so that neighbouring ones give unrelated streams of the faster PCG.
func (s *Scene) random(frame int, stream byte) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], s.seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(frame))
	key[16] = stream
	stirred := rand.NewChaCha8(key)
	return rand.New(rand.NewPCG(stirred.Uint64(), stirred.Uint64()))
}

func (s *Scene) draw(pixels model.Pixels, at model.Pair, amplitude float64) {
	psf := s.scenario.PSF
	reach := model.Pair{math.Inf(1), math.Inf(1)}
	if psf.Shape == model.GaussianShape {
		reach = model.Pair{8 * psf.Width[0], 8 * psf.Width[1]}
	}
	column, row := s.grid.Locate(at)
	window := cluster.Window(s.grid, column, row, reach)
	for y := window.Min.Y; y < window.Max.Y; y++ {
		for x := window.Min.X; x < window.Max.X; x++ {
			pixels[y*s.grid.Columns+x] += float32(amplitude * psf.At(float64(x)-column, float64(y)-row))
		}
	}
}

func (s *Scene) addNoise(signal float64, random *rand.Rand) float64 {
	switch s.scenario.Noise {
	case model.RayleighNoise:
		return signal + math.Sqrt(random.ExpFloat64())
	case model.RicianNoise:
		return math.Hypot(signal+random.NormFloat64()/math.Sqrt2, random.NormFloat64()/math.Sqrt2)
	default:
		return signal + random.NormFloat64()
	}
}
