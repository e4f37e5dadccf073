// Package advice tells from a run's tracks when the run is in trouble, and names the flag to try. It reads nothing
// else, so it works wherever the tracks can be had. It imports nothing that reads or writes files.
package advice

import (
	"fmt"
	"math"

	"faintrack/configs"
	"faintrack/model"
)

// Adviser takes the tracks of one frame after another.
type Adviser struct {
	config    configs.Config
	still     stillness
	fast      chains
	untracked untracked

	seen, frames, darkFrames int
	hints                    []string
	flags                    map[string]string // by trouble
}

// New returns an Adviser for a run.
func New(config configs.Config, sensor model.Sensor) *Adviser {
	return &Adviser{
		config: config, flags: map[string]string{},
		still: stillness{sensor: sensor}, fast: chains{sensor: sensor, stride: config.Predict.Stride(sensor)},
	}
}

// Add takes the next frame, and returns any hints that it is the first to call for.
func (a *Adviser) Add(tracks model.Tracks) []string {
	given, signs, ingest, auto := len(a.hints), tracks.Frame.Signs, a.config.Ingest, a.config.Auto
	if signs.Blank {
		a.give("blank", "", fmt.Sprintf("frame %d is blank: its cells are all missing or all alike; check the recording, or leave it out with --range", tracks.Frame.Index))
	}

	switch dark := !auto.Sign && a.showsTroughs(tracks); {
	case dark && ingest.Dark:
		a.give("sign", "", "the clear spots are brighter than their background; try without --dark")
	case dark:
		a.give("sign", "--dark", "the clear spots are darker than their background; try --dark")
	}

	// The first span starts once the first tracks are confirmed.
	a.seen++
	ends := a.seen%span == span/2
	if !ingest.Moving && !auto.Scene && ends && a.still.add(tracks) {
		a.give("still", "--moving", "most of what is in the frames stands still or moves with the camera; to track only what moves against it, try --moving")
	}
	if speed := a.fast.add(tracks); speed > 0 && !auto.Speed && !tracks.Frame.Camera.SceneRemoved {
		a.tooFast("tracks keep breaking on targets that are faster than expected", speed)
	}
	// Any other trouble would explain this one.
	if symptom := a.untracked.add(tracks, ends); symptom != "" && len(a.flags) == 0 {
		remedy := "try --config auto or, if those are the targets, set ingest.background and ingest.noise"
		if auto.Scene {
			remedy = "if those are the targets, give --psf and set ingest.background and ingest.noise"
		}
		a.give("untracked", "", symptom+"; "+remedy)
	}
	return a.hints[given:]
}

// AddSpeed takes that of a search's fastest clear target, and returns any hint that it calls for.
func (a *Adviser) AddSpeed(speed float64) []string {
	given, sensor := len(a.hints), a.fast.sensor
	if speed*sensor.Period > 1.3*max(a.fast.stride[0]*sensor.Grid.Cell[0], a.fast.stride[1]*sensor.Grid.Cell[1]) {
		a.tooFast("a target is faster than the search expected, so others may have been missed", speed)
	}
	return a.hints[given:]
}

func (a *Adviser) tooFast(symptom string, speed float64) {
	flag := fmt.Sprintf("--max-speed %.3g", roundUp(1.2*speed))
	a.give("fast", flag, symptom+"; try "+flag)
}

// showsTroughs reports whether most frames so far have had far more spots of the wrong sign.
func (a *Adviser) showsTroughs(tracks model.Tracks) bool {
	const startUp = 16
	const times = 3
	fewestFrames, fewestTroughs := 4, 3
	if tracks.Frame.Camera.SceneRemoved { // that leaves troughs of its own, most of all at first
		if fewestFrames, fewestTroughs = 8, 10; tracks.Frame.Index < startUp {
			return false
		}
	}
	signs := tracks.Frame.Signs
	if a.frames++; signs.Troughs >= fewestTroughs && signs.Troughs > times*signs.Peaks {
		a.darkFrames++
	}
	return a.darkFrames >= fewestFrames && 3*a.darkFrames > 2*a.frames
}

func (a *Adviser) give(trouble, flag, hint string) {
	if _, given := a.flags[trouble]; !given {
		a.flags[trouble], a.hints = flag, append(a.hints, hint)
	}
}

// Hints returns a line for each kind of trouble so far. It is never nil.
func (a *Adviser) Hints() []string { return append([]string{}, a.hints...) }

// Flags returns the flags that the hints so far would add.
func (a *Adviser) Flags() (flags []string) {
	for _, trouble := range []string{"sign", "still", "fast"} {
		if flag := a.flags[trouble]; flag != "" {
			flags = append(flags, flag)
		}
	}
	return flags
}

// roundUp keeps two digits.
func roundUp(v float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(v))-1)
	return math.Ceil(v/unit) * unit
}
