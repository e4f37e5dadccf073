// Package learn works out, from the spots of one frame after another, the settings that a user has left open: the size
// of a point, the targets' sign, whether there is a scene, and how the targets move. It waits for no later frame, so
// files, live sensors and the library all get the same. It imports only model and numeric.
//
// Positions are in cells.
package learn

import (
	"math"
	"slices"

	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// Open says which settings are to be learned.
type Open struct {
	Sign   bool `yaml:"sign"`
	Scene  bool `yaml:"scene"`
	Motion bool `yaml:"motion"`
	Speed  bool `yaml:"speed"`
	// PSF is open if the configuration has no width.
	PSF bool `yaml:"-"`
}

const (
	// clearSNR is one that noise gives a spot about once in ten million cells.
	clearSNR = 5.2
	// Settling is the number of frames in which the choices are made. After those, it takes much to change one.
	Settling = 30
)

// Sight is what one frame shows.
type Sight struct {
	Time float64
	// Pixels are the frame itself, and Prepared what the tracker gets.
	Pixels, Prepared model.Pixels
	// Seen are the spots of the frame itself, and Changes those that show only against a reference image. Each is clearest first.
	Seen, Changes []model.Spot
	// Peaks are the clearest of the matched filter, as bright spots of the PSF's shape whose flux is their strength.
	Peaks  []model.Spot
	Camera model.Camera
	// Lasting is the correlation of the frame's fine pattern with that of the frame before.
	Lasting float64
}

// Learner holds all that has been learned.
type Learner struct {
	open    Open
	sensor  model.Sensor
	learned model.Learned

	widths []float64
	// bright and dark are the running weights of the spots of each sign.
	bright, dark float64
	// recent are frames of the camera's field ground.
	recent history
	ground int
	field  field
	steps  []steps
}

// New returns a Learner that starts from what the user has given for the sign and the scene.
func New(open Open, sensor model.Sensor, dark, scene bool) *Learner {
	// Until the frames show that there is no scene, nothing that stands still is reported.
	return &Learner{open: open, sensor: sensor, learned: model.Learned{Dark: dark, Scene: scene || open.Scene}}
}

// Learned returns the settings for the next frame.
func (l *Learner) Learned() model.Learned { return l.learned }

// Observe learns from a frame.
func (l *Learner) Observe(s Sight) {
	faint := func(spot model.Spot) bool { return spot.SNR < clearSNR }
	for _, spots := range [...]*[]model.Spot{&s.Seen, &s.Changes, &s.Peaks} {
		*spots = slices.DeleteFunc(slices.Clone(*spots), faint)
	}
	const between = 16 // frames between two fits, once the choices have been made
	due := l.learned.Frames < Settling || l.learned.Frames%between == 0
	l.learned.Frames = l.learned.Frames%(1<<23) + 1

	if l.open.Sign {
		l.chooseSign(s)
	}
	if l.open.PSF && due {
		l.choosePSF(s)
	}
	if !l.open.Scene && !l.open.Motion && !l.open.Speed {
		return
	}
	if s.Camera.Field != l.ground {
		l.ground, l.recent = s.Camera.Field, nil
	}
	l.recent.add(s)
	if l.open.Scene {
		l.chooseScene(s)
	}
	if l.addSteps(); due {
		l.chooseMotion()
	}
}

// differs reports whether a new estimate is far enough from a choice to replace it.
func (l *Learner) differs(estimate, chosen, early, late float64) bool {
	if l.learned.Frames > Settling {
		early = late
	}
	return chosen == 0 || math.Abs(math.Log(estimate/chosen)) > math.Log(early)
}

// chooseSign takes that of the clear spots that are not part of the scene. Those that are count for a little, so
// that they decide where nothing else shows.
func (l *Learner) chooseSign(s Sight) {
	const fading, clearest, ofScene, margin = 1 - 1.0/Settling, 40, 0.01, 2
	l.bright, l.dark = fading*l.bright, fading*l.dark
	for _, spot := range slices.Concat(s.Seen, s.Changes) {
		snr := min(spot.SNR, clearest)
		if s.Camera.SceneRemoved {
			snr = min(snr, spot.ChangeSNR)
		}
		weight := max(0, snr*snr-clearSNR*clearSNR) + ofScene*min(spot.SNR, clearest)
		if spot.Shape.Dark {
			l.dark += weight
		} else {
			l.bright += weight
		}
	}
	if max(l.dark, l.bright) > margin*min(l.dark, l.bright)+clearSNR*clearSNR {
		if dark := l.dark > l.bright; dark != l.learned.Dark {
			l.learned.Dark, l.widths = dark, nil
		}
	}
}

// Keep lists all that has been learned.
func (l *Learner) Keep(k *memory.Keeper) {
	c := &l.learned
	kind := slices.Index(kinds, c.Motion)
	k.Counts(&c.Frames, &kind, &l.ground)
	c.Motion = kinds[min(kind, len(kinds)-1)]
	k.Numbers(&c.PSF, &c.Speed, &l.bright, &l.dark)
	k.Flag(&c.Dark)
	k.Flag(&c.Scene)
	memory.List(k, &l.widths, func(width *float64) { k.Numbers(width) })
	memory.List(k, &l.steps, func(s *steps) { k.Numbers(&s.first[0], &s.first[1], &s.second[0], &s.second[1], &s.variance) })
	l.recent.keep(k)
	l.field.keep(k)
}

// latest returns no more than the last so many of a list.
func latest[T any](list []T, most int) []T { return slices.Delete(list, 0, max(0, len(list)-most)) }
