package sim

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"faintrack/configs"
	"faintrack/model"
)

func scene(t *testing.T, preset string, seed uint64, assignments ...string) *Scene {
	t.Helper()
	config, err := configs.Load(preset, assignments...)
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(config, seed)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestCellsHaveTheTextbookMoments(t *testing.T) {
	rayleighMean := math.Sqrt(math.Pi) / 2
	for _, c := range []struct {
		noise, swerling string
		power           float64 // of the target's own cell, at an amplitude of 10
	}{
		{"gaussian", "0", 101},
		{"rician", "0", 101},
		{"rayleigh", "0", 101 + 2*10*rayleighMean},
		{"rayleigh", "1", 101 + 2*10*rayleighMean*rayleighMean},
	} {
		s := scene(t, "default", 1, "scenario={frames: 20000, rows: 1, columns: 9, snr: 20, psf.width: 0.5}",
			"scenario.targets=[{first: 0, last: 20000}]", "scenario.noise="+c.noise, "scenario.swerling="+c.swerling)
		var target, empty []float64
		for frame := range 20000 {
			pixels, _ := s.Read(frame)
			target, empty = append(target, float64(pixels[0]*pixels[0])), append(empty, float64(pixels[8]*pixels[8]))
		}
		if got, noise := stat.Mean(target, nil), stat.Mean(empty, nil); math.Abs(got/c.power-1) > 0.03 || math.Abs(noise-1) > 0.03 {
			t.Errorf("%+v: got a power of %g, and %g for the noise", c, got, noise)
		}
	}
}

func TestScenario2DrawsThePapersPSF(t *testing.T) {
	s := scene(t, "scenario2", 1, "scenario.snr=124.0823996531") // 1e5 times as bright
	pixels, _ := s.Read(30)
	for i, got := range pixels {
		var want float64
		for _, target := range s.Truth(30) {
			dx, dy := 2.4+4.8*float64(i%25)-target.Position[0], 2.4+4.8*float64(i/25)-target.Position[1]
			want += 400 / (dx*dx + dy*dy + 25)
		}
		if math.Abs(float64(got)/1e5-want) > 1e-4 {
			t.Fatalf("cell %d: got %g, want %g", i, got/1e5, want)
		}
	}
}

func TestScenario1HasThePapersTruth(t *testing.T) {
	s := scene(t, "scenario1", 1)
	for frame, want := range map[int]int{3: 0, 4: 1, 24: 2, 39: 3, 58: 3, 59: 2, 69: 1, 94: 0} {
		if got := len(s.Truth(frame)); got != want {
			t.Errorf("frame %d has %d targets, want %d", frame, got, want)
		}
	}
	if got := s.Truth(14)[0].Position; got != (model.Pair{550, 325}) {
		t.Errorf("the first vessel is at %v after ten seconds", got)
	}
}

func TestTheSeedAloneSelectsTheNoise(t *testing.T) {
	read := func(seed uint64, frame int) model.Pixels {
		pixels, _ := scene(t, "scenario2", seed).Read(frame)
		return pixels
	}
	if first := read(1, 0); !slices.Equal(first, read(1, 0)) || slices.Equal(first, read(2, 0)) {
		t.Error("frames must repeat for one seed and differ between seeds")
	}
}
