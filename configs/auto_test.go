package configs_test

import (
	"testing"

	"faintrack/model"
)

func TestAutoLearnsOnlyWhatIsNotGiven(t *testing.T) {
	learned := model.Learned{Frames: 30, PSF: 2.5, Dark: true, Scene: true, Motion: model.RandomWalk, Speed: 3}
	for given, want := range map[string]string{
		"period=1":                            "points of sigma 2.5, dark targets, movers against a scene, random-walk motion, up to 3 cells a frame",
		"psf.width=1":                         "dark targets, movers against a scene, random-walk motion, up to 3 cells a frame",
		"ingest={dark: false, moving: false}": "points of sigma 2.5, random-walk motion, up to 3 cells a frame",
		"predict={motion: manoeuvring, max_speed: 7}": "points of sigma 2.5, dark targets, movers against a scene",
	} {
		if got := load(t, "auto", given).Choices(learned); got != want {
			t.Errorf("with %s it chose %q", given, got)
		}
	}
	if got := load(t, "auto", "psf.width=1", "ingest.dark=false").With(learned); got.PSF.Width[0] != 1 || got.Ingest.Dark || !got.Ingest.Moving {
		t.Errorf("got %+v and %+v", got.PSF, got.Ingest)
	}
}
