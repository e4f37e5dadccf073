package advice_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"faintrack"
	"faintrack/configs"
	"faintrack/internal/numeric/kernel"
	"faintrack/internal/read/sim"
	"faintrack/internal/trackers/advice"
	"faintrack/model"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestEachTroubleIsNamedOnceAndAHealthyRunHasNone(t *testing.T) {
	const bright, atOnce = "scenario.snr=18", "scenario.crowd.first=0"
	invert := func(_ int, pixels model.Pixels) { kernel.Scale(pixels, -1) }
	blank := func(value float64) func(int, model.Pixels) {
		return func(frame int, pixels model.Pixels) {
			if frame%10 == 7 {
				kernel.Fill(pixels, float32(value))
			}
		}
	}
	lattice := func(_ int, pixels model.Pixels) {
		for i := range pixels {
			dx, dy := float64(i%320%5-2), float64(i/320%5-2)
			pixels[i] += float32(8 * math.Exp(-(dx*dx+dy*dy)/3))
		}
	}
	for name, c := range map[string]struct {
		preset      string
		assignments []string
		edit        func(frame int, pixels model.Pixels)
		hint, flag  string
	}{
		"faint":           {preset: "faint"},
		"bright":          {preset: "faint", assignments: []string{bright, atOnce}},
		"scene removed":   {preset: "moving"},
		"dark, and known": {preset: "faint", assignments: []string{bright, atOnce, "ingest.dark=true"}, edit: invert},
		"fast, and known": {preset: "faint", assignments: []string{bright, "scenario.crowd.speed=[7, 9]", "predict.max_speed=10"}},

		"still":            {"faint", []string{bright, atOnce, "scenario.crowd={speed: 0, jitter: 0}"}, nil, "stands still", "--moving"},
		"scene left in":    {"moving", []string{"ingest.moving=false", "scenario.ground.texture=0"}, nil, "with the camera", "--moving"},
		"rough ground":     {"moving", []string{"ingest.moving=false", "scenario.camera.shake=0", "scenario.ground.spots=0"}, nil, "--config auto", ""},
		"lattice":          {"faint", nil, lattice, "--config auto", ""},
		"dark":             {"faint", []string{bright, atOnce}, invert, "darker", "--dark"},
		"dark over ground": {"moving", []string{bright, atOnce}, invert, "darker", "--dark"},
		"not dark":         {"faint", []string{bright, atOnce, "ingest.dark=true"}, nil, "without --dark", ""},
		"fast":             {"faint", []string{bright, "scenario.crowd={speed: [11, 12], first: [0, 8]}"}, nil, "breaking", "--max-speed 1"},
		"missing frame":    {"faint", nil, blank(math.NaN()), "frame 7 is blank", ""},
		"black frame":      {"faint", nil, blank(0), "frame 7 is blank", ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config := must(configs.Load(c.preset, c.assignments...))
			scene, rows, columns := must(sim.New(config, 1)), config.Scenario.Rows, config.Scenario.Columns
			tracker, adviser := must(faintrack.New(config, rows, columns)), advice.New(config, config.Sensor(rows, columns))
			var given []string
			for frame := range 26 {
				pixels := must(scene.Read(frame))
				if c.edit != nil {
					c.edit(frame, pixels)
				}
				given = append(given, adviser.Add(must(tracker.Step(float64(frame), pixels)))...)
			}
			flags := strings.Join(adviser.Flags(), " ")
			switch {
			case !slices.Equal(given, adviser.Hints()):
				t.Errorf("it gave %q as it went, and %q in the end", given, adviser.Hints())
			case c.hint+c.flag == "" && len(given) > 0:
				t.Errorf("a healthy run got %q", given)
			case c.hint+c.flag != "" && (len(given) != 1 || !strings.Contains(given[0], c.hint) || !strings.Contains(given[0], c.flag) || !strings.HasPrefix(flags, c.flag)):
				t.Errorf("got %q and the flags %q, want one hint with %q and %q", given, flags, c.hint, c.flag)
			}
		})
	}
}
