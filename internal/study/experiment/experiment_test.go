package experiment

import (
	"encoding/csv"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"faintrack/configs"
	"faintrack/internal/write/atomicfile"
	"faintrack/model"
)

func caseOf(t *testing.T, preset, trackers string, assignments ...string) Case {
	t.Helper()
	var c Case
	for _, tracker := range strings.Fields(trackers) {
		config, err := configs.Load(preset, append(assignments, "tracker="+tracker)...)
		if err != nil {
			t.Fatal(err)
		}
		c.Trackers = append(c.Trackers, config)
	}
	return c
}

func run(t *testing.T, p Plan) []Outcome {
	t.Helper()
	if err := p.Check(); err != nil {
		t.Fatal(err)
	}
	outcomes, err := p.Run(t.Context(), func() {})
	if err != nil {
		t.Fatal(err)
	}
	return outcomes
}

func TestWorkersDoNotChangeTheOutcome(t *testing.T) {
	untimed := func(workers int) []Outcome {
		outcomes := run(t, Plan{Cases: []Case{caseOf(t, "scenario2", "ie-phpmht th-phpmht")}, Runs: 5, Seed: 7, Workers: workers})
		for i := range outcomes {
			outcomes[i].SecondsPerFrame = 0
		}
		return outcomes
	}
	if one, four := untimed(1), untimed(4); !reflect.DeepEqual(one, four) {
		t.Errorf("one worker gives %v, and four %v", one[0].RMS, four[0].RMS)
	}
}

func TestTheStandardErrorIsThatOfTheRootMeanSquare(t *testing.T) {
	o := summarise("", "", []trial{{scores: []model.Score{{Total: 1}, {Total: 1}}}, {scores: []model.Score{{Total: 7}, {Total: 7}}}})
	// The mean square is 25 ± 24.
	if o.RMS.Total != 5 || math.Abs(o.Errors[0]-2.4) > 1e-12 || o.ByFrame[1].Total != 5 {
		t.Errorf("got %+v", o)
	}
}

func TestASweepSavesItsTablesAndFigures(t *testing.T) {
	p := Plan{Sweep: "scenario.snr", Runs: 2}
	for _, snr := range []string{"-20", "24"} {
		c := caseOf(t, "scenario2", "ie-phpmht", "scenario.snr="+snr)
		c.Value = snr
		p.Cases = append(p.Cases, c)
	}
	dir := t.TempDir()
	batch, _ := atomicfile.NewBatch(dir)
	outcomes := run(t, p)
	if err := p.Save(batch, outcomes); err != nil {
		t.Fatal(err)
	}
	if math.Abs(outcomes[0].RMS.Total-20.4) > 0.5 || outcomes[1].RMS.Total > 12 {
		t.Errorf("got %v with nothing to see, and %v with bright targets", outcomes[0].RMS, outcomes[1].RMS)
	}
	for name, lines := range map[string]int{"results.csv": 3, "frames.csv": 163, "gospa.png": 0, "sweep.png": 0} {
		file, err := os.Open(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		var rows [][]string
		if lines == 0 {
			_, err = png.Decode(file)
		} else {
			rows, err = csv.NewReader(file).ReadAll()
		}
		if err != nil || len(rows) != lines {
			t.Errorf("%s has %d lines, want %d (%v)", name, len(rows), lines, err)
		}
	}
}

func TestAnImpossiblePlanIsRefused(t *testing.T) {
	for want, p := range map[string]Plan{
		"at least 1":    {Cases: []Case{caseOf(t, "scenario2", "ie-phpmht")}},
		"no scenario":   {Runs: 1, Cases: []Case{caseOf(t, "default", "ie-phpmht")}},
		"the limit":     {Runs: 1e9, Cases: []Case{caseOf(t, "scenario2", "ie-phpmht")}},
		"how bright":    {Runs: 1, Cases: []Case{caseOf(t, "default", "iemb-ukf", "scenario.frames=1")}},
		"known targets": {Runs: 1, Cases: []Case{caseOf(t, "default", "phpmht", "scenario.frames=1")}},
		"Gaussian PSF":  {Runs: 1, Cases: []Case{caseOf(t, "scenario2", "th-phpmht", "psf.shape=inverse-square")}},
		"lower predict": {Runs: 1, Cases: []Case{caseOf(t, "scenario2", "iemb-ukf", "predict.max_components=5000")}},
	} {
		if err := p.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
