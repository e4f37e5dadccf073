package accuracy

import (
	"testing"

	"faintrack/configs"
	"faintrack/internal/study/experiment"
)

// These are short forms of "make paper" and "make accuracy". Each bound is a
// little above what those measure, by the standard error of so few runs.
func TestPresetsKeepTheirAccuracy(t *testing.T) {
	if testing.Short() {
		t.Skip("it tracks many frames")
	}
	t.Parallel()
	for _, c := range []struct {
		preset, tracker string
		runs            int
		bound           float64
		assignments     []string
	}{
		{"scenario1", "ie-phpmht", 30, 0.85, nil},
		{"scenario1-fluctuating", "ie-phpmht", 30, 0.85, nil},
		{"scenario2", "ie-phpmht", 30, 9.5, nil},
		{"scenario1", "th-phpmht", 20, 0.91, nil},
		{"scenario2", "th-phpmht", 20, 10, nil},
		{"scenario2", "iemb-ukf", 4, 3.2, nil},
		{"scenario1-uncued", "ie-phpmht-plus", 6, 0.8, nil},
		{"faint", "ie-phpmht-plus", 6, 2.9, []string{"scenario.snr=3.5218"}},
		{"faint", "ie-phpmht-plus", 6, 2, nil},
		{"faint", "ie-phpmht-plus", 6, 0.7, []string{"scenario.snr=12.0412"}},
		{"manoeuvres", "ie-phpmht-plus", 6, 1.3, nil},
		{"scenario2", "joint", 6, 1.5, nil},
		{"scenario1-uncued", "joint", 4, 0.6, nil},
		{"scenario1-rician", "joint", 2, 1.4, nil},
	} {
		config, err := configs.Load(c.preset, append(c.assignments, "tracker="+c.tracker)...)
		if err != nil {
			t.Fatal(err)
		}
		plan := experiment.Plan{Cases: []experiment.Case{{Trackers: []configs.Config{config}}}, Runs: c.runs, Seed: 1}
		outcomes, err := plan.Run(t.Context(), func() {})
		if err != nil {
			t.Fatal(err)
		}
		if got := outcomes[0].RMS; !(got.Total <= c.bound) {
			t.Errorf("%s on %s %v: got %+v, want at most %g", c.tracker, c.preset, c.assignments, got, c.bound)
		}
	}
}
