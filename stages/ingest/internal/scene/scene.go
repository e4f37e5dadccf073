// Package scene removes what stands still from frames, whether or not the camera does. It imports model, numeric
// and its siblings.
//
// It keeps a reference image of the ground that has been seen. For each frame it finds where the
// camera points, draws the reference image as that frame should show it, and subtracts the drawing.
// The frame itself is never resampled, so its noise stays as white as it was. What is left
// is turned down where it cannot be trusted, and teaches the reference image. No later frame is used.
package scene

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// Settings say what counts as the scene.
type Settings struct {
	// Follow is for a camera that may move.
	Follow bool
	// Frames is about how many the scene is the mean of. Zero is usualFrames.
	Frames int
	// Dark is for targets that are darker than the scene.
	Dark bool
	// Sharp is for targets that may light one cell alone, as a hot pixel does.
	Sharp bool
}

const (
	usualFrames = 30
	// largest keeps the sums of a few cells finite. Any beyond it is taken for missing.
	largest = 1e35
	// rim is the depth of the border that is lost while the frame lies between the cells of the
	// reference, since interpolation needs the cells beyond it.
	rim = taps/2 - 1
)

var missing = float32(math.NaN())

// Scene is all that is known of what stands still.
type Scene struct {
	settings Settings
	sensor   model.Sensor
	sign     float32 // of a target

	// These are made for the first frame.
	*field
	pattern   *pattern
	hot       hotPixels
	variances *varianceMap
	shading   *shading

	// aside holds other fields, and fields counts those that have been taken up since the first.
	aside  []*field
	fields int
	// lost counts the frames since the last that was used.
	lost int

	// Scratch space, for the frame in hand.
	frame plane // it is empty if the frame was of no use
	own   plane // holds it, once it is no longer the caller's
	gain  float32
	// grain is its noise, or the step between its values if a codec has left less noise than that.
	grain float32
	worth float32 // in the reference image, up to 1
	view  view
	mends mends
	// left is the frame less the scene. Shown is the frame as the reference image would hold it, with
	// the weight of each cell.
	left, shown, robust plane
}

// New returns a Scene that has seen nothing.
func New(settings Settings, sensor model.Sensor) *Scene {
	s := &Scene{settings: settings, sensor: sensor, sign: 1}
	if settings.Frames == 0 {
		s.settings.Frames = usualFrames
	}
	if settings.Dark {
		s.sign = -1
	}
	return s
}

func (s *Scene) allocate() {
	if s.field != nil {
		return
	}
	grid := s.sensor.Grid
	s.view, s.mends, s.hot = newView(s.sensor), make(mends, grid.Rows), make(hotPixels, grid.Rows)
	s.field, s.pattern = s.newField(), &pattern{grid: grid}
	s.variances, s.shading = newVarianceMap(s.sensor), newShading(s.sensor)
	s.shown, s.robust, s.left = newPlane(grid.Columns, grid.Rows), newPlane(grid.Columns, grid.Rows), newPlane(grid.Columns, grid.Rows)
}

// Keep lists what has been learned, as far as the second format of memory holds it.
func (s *Scene) Keep(k *memory.Keeper) {
	s.allocate()
	s.reference.keep(k)
	s.camera.keep(k)
	s.pattern.keep(k)
	s.variances.keep(k)
}

// KeepRest lists what Keep does not.
func (s *Scene) KeepRest(k *memory.Keeper) {
	s.keepRest(k)
	s.hot.keep(k)
	s.pattern.keepRest(k)
	k.Counts(&s.fields, &s.lost)
	count := len(s.aside)
	k.Counts(&count)
	for i := range min(count, mostAside) {
		if k.Restoring() {
			s.aside = append(s.aside, s.newField())
		}
		s.aside[i].reference.keep(k)
		s.aside[i].camera.keep(k)
		s.aside[i].keepRest(k)
	}
}

// Assume starts from the mean of so many frames. Its cells are NaN where none was seen.
func (s *Scene) Assume(mean model.Pixels, frames float32) {
	s.allocate()
	s.start(s.reference, mean)
	kernel.Scale(s.reference.counts.cells, max(1, min(frames, s.pace().frames)))
}

// Subtract returns what is left of a frame without the scene, in the frame's own units, and
// how the frame lies on the scene. Ground that has not been seen before is missing. The
// result is valid until the next call. A sparse frame is one whose noise has been cut away.
func (s *Scene) Subtract(raw model.Pixels, pointing model.Similarity, sparse bool) (model.Pixels, model.Camera) {
	s.allocate()
	taken := plane{raw, s.sensor.Grid.Columns, s.sensor.Grid.Rows}
	noise, usable := s.take(taken, sparse)
	camera := model.Camera{SceneRemoved: true}
	if usable {
		camera, usable = s.register(taken, noise, pointing)
	}
	camera.Locked, camera.Lost, camera.Pose, camera.Field = s.camera.locked, s.lost > 0, s.camera.pose, s.number
	if !usable {
		s.frame = plane{}
		kernel.Fill(s.left.cells, missing)
		return s.left.cells, camera
	}

	if s.settings.Follow && !sparse && s.separate(taken) {
		noise, _ = s.take(taken, sparse)
	}
	if s.settings.Follow {
		s.hot.recognise(s.mends, s.field)
	}
	s.mend()
	s.view.draw(s.reference, noise)
	if !sparse {
		s.evenBands(noise)
	}
	match := matchPSF(s.frame, s.reference, &s.view, s.camera.patches(s.reference), noise, s.camera.gain)
	s.gain, s.worth, camera.Gain = match.gain, s.reference.appraise(float64(match.gain/s.grain)), float64(match.gain)
	s.shading.fit(s.reference, func(dst, scratch []float32, y int) { s.subtractView(dst, scratch, &match, y) })
	s.subtractAll(taken, &match, findSaturation(taken, sparse))
	s.variances.measure(s.left.cells, s.reference, &s.view, camera.Step, sparse)
	return s.left.cells, camera
}

// take makes a frame, less the sensor's pattern, the one in hand. It finds its noise and its spikes, unless it is blank.
func (s *Scene) take(taken plane, sparse bool) (noise float32, usable bool) {
	if s.frame = taken; s.pattern.learned > 0 {
		s.own = spare(s.own, taken)
		s.frame = s.own
		kernel.Subtract(s.own.cells, taken.cells, s.pattern.offsets.cells)
	}
	if noise, usable = roughNoise(taken, s.frame, sparse); usable {
		var spared float32
		if s.settings.Sharp {
			spared = s.sign
		}
		if s.grain = noise; !sparse {
			s.grain = max(noise, min(background.Quantum(taken.cells, taken.columns), largest))
		}
		s.mends.find(s.frame, s.grain, spared, sparse)
	}
	return noise, usable
}

// ownFrame returns the frame in hand, once that is a copy which may be changed.
func (s *Scene) ownFrame() plane {
	if s.own = spare(s.own, s.frame); &s.own.cells[0] != &s.frame.cells[0] {
		copy(s.own.cells, s.frame.cells)
		s.frame = s.own
	}
	return s.frame
}

// roughNoise returns a level above 0, unless the frame is blank.
func roughNoise(taken, frame plane, sparse bool) (noise float32, usable bool) {
	if empty, flat := kernel.Blank(taken.cells); empty || flat && !sparse {
		return 0, false
	}
	level := background.Graininess(frame.cells, frame.columns)
	if level == 0 && !sparse { // a codec has left steps alone
		level = float64(background.Quantum(taken.cells, frame.columns)) / 2
	} else if sparse {
		level = background.PlainLevel(kernel.Block{Pixels: frame.cells, Width: len(frame.cells), Rows: 1}, background.Level{}).Deviation
	}
	return float32(max(1e-30, min(level, 1e30))), true
}

// scratchRows is the length, in rows of the frame, of what subtractView needs.
const scratchRows = len(lines) + 1

// subtractView puts a row of the frame in dst, less the view.
func (s *Scene) subtractView(dst, scratch []float32, o *psfMatch, y int) {
	o.drawRow(dst, scratch, &s.view, y)
	kernel.Subtract(dst, s.frame.row(y), dst)
}

// subtractAll takes out the shading too, and what is clipped, and allows for the noise of a young reference image.
func (s *Scene) subtractAll(taken plane, o *psfMatch, clipped saturation) {
	frame := s.frame
	kernel.Rows(frame.rows, frame.columns, func(from, to int) {
		row, scratch := make([]float32, frame.columns), make([]float32, scratchRows*frame.columns)
		for y := from; y < to; y++ {
			left := s.left.row(y)
			s.subtractView(row, scratch, o, y)
			kernel.Flatten(left, row, s.shading.surface.Row(y))
			clipped.hide(left, taken.row(y))
			s.reference.countsAlong(row, y)
			kernel.Even(left, row)
		}
	})
	if s.reference.between() {
		s.left.fillRim(rim, missing)
	}
}
