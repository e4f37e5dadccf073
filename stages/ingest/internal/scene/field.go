package scene

import (
	"cmp"
	"slices"
	"sync"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// This file judges which ground a frame shows. One that shows none that is known teaches the scene nothing. It is
// set aside as a field of its own, and taken up if the next frame shows the same. The field that is left is kept, for
// the camera may come back to it.

const (
	// After so many frames without a lock that was held, tracking goes on without one. It waits longer while they
	// have patterns of their own, which would pass for targets.
	lostFrames, strangeFrames = 3, 10
	// mostAside is the number of fields that are kept besides the one in use.
	mostAside = 2
)

// field is one stretch of ground.
type field struct {
	reference *reference
	camera    *camera
	// number is 0 until it is taken up, and for the first.
	number int
	// standing counts the frames that were locked on to it, up to usualFrames.
	standing int
}

func (s *Scene) newField() *field {
	return &field{reference: newReference(s.sensor, s.view.pad, s.settings.Follow), camera: newCamera(s.sensor)}
}

// StartLate gives the first field a number that sets it apart from the frames before, which showed none.
func (s *Scene) StartLate() {
	s.allocate()
	s.number, s.fields = 1, 1
}

// keepRest lists what the second format did not hold.
func (f *field) keepRest(k *memory.Keeper) {
	k.Counts(&f.number, &f.standing)
	k.Numbers(&f.reference.depth)
	k.Similarity(&f.camera.pointing)
	k.Similarity(&f.camera.step)
}

// exposure is a frame that is to be laid on the ground.
type exposure struct {
	plane
	noise    float32
	pointing model.Similarity
	// features works them out the first time that it is called.
	features func() []complex128
}

func (e *exposure) hasPattern() bool {
	return len(e.features()) >= sureSightings && spreadOut(e.features(), e.middle())
}

// register lays the frame in hand on the ground. It gives the step from the last frame that was used, and says whether this one is to be.
func (s *Scene) register(taken plane, noise float32, pointing model.Similarity) (camera model.Camera, usable bool) {
	s.camera.chooseLandmarks(s.reference, s.reference.quieter(noise))
	before, pose := s.field, s.camera.pose
	// The errors of a pattern that was learned bit by bit are in the reference image too, and would hold the camera still.
	if s.pattern.separated {
		taken = s.frame
	}
	features := sync.OnceValue(func() []complex128 { return s.camera.features(taken, plane{}, s.grain) })
	matched, usable := s.judge(&exposure{taken, noise, pointing, features})
	camera = model.Camera{SceneRemoved: true, Unmatched: !matched, Step: s.camera.step}
	if s.field != before {
		camera.Step = pose.Then(s.camera.pose.Inverse())
	}
	return camera, usable
}

// judge lays a frame on the field that it shows, and reports whether it found one.
func (s *Scene) judge(e *exposure) (matched, usable bool) {
	if s.reference.margin == 0 {
		return true, true
	}
	// Clouds leave the dust on the sensor for landmarks, which the frames after them show too.
	if s.comeBack(e, s.standing+1, usualFrames) {
		return true, true
	}
	f := s.camera.locate(s.reference, e)
	accepted, most := s.camera.accepts(f), s.standing
	if accepted { // this may be the same ground, and only the frame before is worth another look
		most = 0
	}
	if !f.firm() && s.comeBack(e, 0, most) {
		return true, true
	}
	if accepted {
		s.aside = slices.DeleteFunc(s.aside, func(f *field) bool { return f.standing == 0 })
		s.settle(f, e)
		return true, true
	}

	s.camera.step, s.camera.gain = model.Similarity{}, 0
	if s.camera.locked && (s.lost+1 >= lostFrames && !e.hasPattern() || s.lost+1 == strangeFrames) {
		s.takeUp(s.newField())
		s.lost = 0
		return false, true
	}
	first := s.reference.depth == 0
	if !first && e.hasPattern() {
		s.setAside(s.fieldOf(e))
	}
	if s.camera.locked {
		s.lost++
		return false, false
	}
	s.camera.usual += (f.quality - s.camera.usual) / 4
	// Where the ground has never shown anything, there is nothing to match.
	return first || s.fields == 0 && s.standing == 0 && !e.hasPattern(), true
}

func (s *Scene) settle(f fix, e *exposure) {
	if s.camera.follow(s.reference, f, e.pointing); s.camera.locked {
		s.standing = min(s.standing+1, usualFrames)
	}
	s.lost = 0
}

// comeBack takes up a field that was set aside with a standing in some range, if a frame surely shows it.
func (s *Scene) comeBack(e *exposure, least, most int) bool {
	for i, other := range s.aside {
		if other.standing < least || other.standing > most || !e.hasPattern() {
			continue
		}
		if f := other.camera.locate(other.reference, e); f.firm() {
			s.aside = slices.Delete(s.aside, i, i+1)
			s.takeUp(other)
			s.settle(f, e)
			return true
		}
	}
	return false
}

// takeUp changes the field in use. A new one is taken to lie where the camera was last known to point.
func (s *Scene) takeUp(f *field) {
	if f.number == 0 && f.standing == 0 {
		s.fields++
		f.number, f.camera.pose = s.fields, s.camera.pose
	}
	if s.standing > 0 {
		s.setAside(s.field)
	}
	s.field = f
}

// setAside keeps the fields of most standing, and of those with none the latest.
func (s *Scene) setAside(f *field) {
	s.aside = slices.DeleteFunc(s.aside, func(other *field) bool { return other.standing == 0 })
	slices.SortStableFunc(s.aside, func(a, b *field) int { return cmp.Compare(b.standing, a.standing) })
	s.aside = append(s.aside[:min(len(s.aside), mostAside-1)], f)
}

// fieldOf returns a field that holds one frame.
func (s *Scene) fieldOf(e *exposure) *field {
	f := s.newField()
	s.start(f.reference, s.frame.cells)
	f.camera.chooseLandmarks(f.reference, e.noise)
	f.camera.pointing, f.reference.depth = e.pointing, 1/float64(s.grain)
	return f
}

// start gives an empty reference image a picture, whose cells are NaN where nothing was seen.
func (s *Scene) start(a *reference, picture model.Pixels) {
	for i, v := range picture {
		s.shown.cells[i], s.robust.cells[i] = v+0*v, 1
		if kernel.IsNaN(v - v) {
			s.robust.cells[i] = unobserved
		}
	}
	s.shown.fillGaps()
	a.learn(s.shown, s.robust, s.pace())
}
