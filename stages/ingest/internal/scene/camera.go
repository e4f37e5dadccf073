package scene

import (
	"image"
	"math"
	"math/cmplx"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

const (
	// The camera is looked for this near, in cells, to where it is expected, and then as far as it may shake.
	near, far = 4, 36
	// fewestSightings must agree on a move, and with sureSightings the camera is locked on.
	fewestSightings, sureSightings = 3, 6
)

// camera finds where each frame lies on a reference image, by landmarks. A few targets are not
// enough to lead it astray, and where there are no landmarks it stands still.
type camera struct {
	side int // of a landmark's patch
	// landmarks are cells of the reference image. They serve for stale more frames.
	landmarks []image.Point
	stale     int

	// pose and pointing are those of the last frame that was laid on the reference image, and step led to that frame.
	pose, pointing, step model.Similarity
	// gain is that of the landmarks in the frame in hand, or 0 if too few showed.
	gain float32
	// usual is how well the landmarks have lately matched.
	usual float64
	// locked says that the ground has been clear, so that a frame which does not show it is at fault.
	locked bool
}

func newCamera(sensor model.Sensor) *camera { return &camera{side: patchSide(sensor), usual: 1} }

// keep lists what has been learned. The second format had the drift of the frame's middle, and a count of lost frames.
func (c *camera) keep(k *memory.Keeper) {
	memory.List(k, &c.landmarks, func(p *image.Point) { k.Counts(&p.X, &p.Y) })
	k.Counts(&c.stale, new(int))
	k.Similarity(&c.pose)
	k.Numbers(new(float64), new(float64), &c.usual)
	k.Flag(&c.locked)
}

// fix is where a frame seems to lie on a reference image.
type fix struct {
	step model.Similarity
	ballot
	// Of the landmarks that should be in view, so many agree with the step.
	inView, agreeing int
	gain             float32
}

// firm reports whether chance cannot have given a fix. Any two landmarks can be made to agree.
func (f fix) firm() bool { return f.agreeing-2 >= max(2, f.inView/4) }

// locate finds a frame on a reference image. If it has turned, the landmarks are then looked for as they have turned.
func (c *camera) locate(a *reference, e *exposure) fix {
	f := c.seek(a, e)
	if cmplx.Abs(f.step.Turn) > mostTurn {
		if finer := c.fixNear(a, e.plane, f.step); finer.agreeing >= f.agreeing {
			return finer
		}
	}
	return f
}

// seek looks for a frame where its pointing says, near the last one, a like step on, and then anywhere.
func (c *camera) seek(a *reference, e *exposure) (best fix) {
	if len(c.landmarks) < fewestSightings {
		return best
	}
	if guess := c.pointing.Then(e.pointing.Inverse()); guess != (model.Similarity{}) {
		if best = c.fixNear(a, e.plane, guess); best.firm() {
			return best
		}
	}
	if c.locked && c.step == (model.Similarity{}) && c.stale != landmarkFrames-1 {
		if still, ok := c.standsStill(a, e.plane); ok {
			return still
		}
	}
	marks := c.marks(a, c.landmarks, model.Similarity{})
	if best = fixAt(marks, e.plane, model.Similarity{}, c.search(marks, e.plane)); best.firm() {
		return best
	}
	if c.step.Turn != 0 {
		if again := c.fixNear(a, e.plane, c.step); again.firm() {
			return again
		}
	}
	// Among so many guesses some fit four stars or a few edges, so one must fit far better than no leap does.
	if guess, ok := matchPattern(c.features(a.means, a.counts, a.quieter(e.noise)), e.features(), e.plane, c.tolerance(e.plane)); ok {
		if anywhere := c.fixNear(a, e.plane, a.onto.Then(guess)); anywhere.firm() && anywhere.agreeing >= sureSightings-1 && anywhere.quality > 2*best.quality {
			return anywhere
		}
	}
	return best
}

// few landmarks are enough to name a place.
const few = 12

// some returns a few of a list, from all along it.
func some[T any](all []T) (chosen []T) {
	for i := range min(few, len(all)) {
		chosen = append(chosen, all[i*len(all)/min(few, len(all))])
	}
	return chosen
}

// standsStill looks for a few landmarks where they were, and is ok if nearly all are there. A drift that is too slight for them adds
// up, and all the landmarks see it when they are next chosen.
func (c *camera) standsStill(a *reference, frame plane) (f fix, ok bool) {
	marks := c.marks(a, some(c.landmarks), model.Similarity{})
	f = fixAt(marks, frame, model.Similarity{}, ballot{quality: c.usual, inside: true})
	return f, f.step == (model.Similarity{}) && 4*f.agreeing >= 3*len(marks) && f.agreeing >= sureSightings
}

func (c *camera) fixNear(a *reference, frame plane, guess model.Similarity) fix {
	marks := slices.DeleteFunc(c.marks(a, c.landmarks, guess), func(m mark) bool { return !m.cells.In(frame.bounds()) })
	return fixAt(marks, frame, guess, vote(marks, frame, image.Point{}, near))
}

// fixAt takes marks that were made for a guess, and the further shift that they voted for.
func fixAt(marks []mark, frame plane, guess model.Similarity, b ballot) fix {
	f := fix{ballot: b}
	for _, m := range marks {
		if m.cells.Add(b.shift).In(frame.bounds()) {
			f.inView++
		}
	}
	seen := sight(marks, frame, b.shift)
	if f.step, f.agreeing = fitStep(seen, guess, frame.middle()); f.agreeing >= sureSightings {
		var gains []float64
		for _, s := range seen {
			gains = append(gains, s.gain)
		}
		f.gain = float32(kernel.Median(gains))
	}
	return f
}

// accepts reports whether a fix will do for a frame that is expected to show this ground. In other ground
// a few landmarks agree by chance. Ground that flickers matches well enough where it was, but on no step.
func (c *camera) accepts(f fix) bool {
	const gone = 0.4 // of the usual quality
	like := f.quality > gone*c.usual
	if f.agreeing < fewestSightings {
		return like && f.shift == (image.Point{})
	}
	return f.firm() || like || !c.locked
}

// follow lays a frame on the reference image.
func (c *camera) follow(a *reference, f fix, pointing model.Similarity) {
	c.usual += (f.quality - c.usual) / 4
	if c.step, c.pointing, c.gain = f.step, pointing, f.gain; f.agreeing < fewestSightings {
		return
	}
	c.locked, c.pose = f.agreeing >= sureSightings, f.step.Inverse().Then(c.pose)
	onto := f.step.Inverse().Then(a.onto)
	if a.place(onto); a.onto != onto { // the reference image has been moved from under the landmarks
		for i, landmark := range c.landmarks {
			c.landmarks[i] = nearest(onto.Inverse().Then(a.onto), landmark)
		}
		c.landmarks, c.stale = slices.DeleteFunc(c.landmarks, func(p image.Point) bool { return !p.In(a.means.bounds()) }), 0
	}
	if drift := c.drift(a.frame); math.Hypot(float64(drift.X), float64(drift.Y)) > near {
		c.stale = 0
	}
}

// drift is the last step at the middle of the frame.
func (c *camera) drift(frame image.Rectangle) image.Point {
	middle := frame.Size().Div(2)
	return nearest(c.step, middle).Sub(middle)
}

// search returns the whole shift of the landmarks, since the frame before, that fits best.
func (c *camera) search(marks []mark, frame plane) ballot {
	const enough, better = 0.8, 1.1
	best := vote(marks, frame, image.Point{}, near)
	good := func() bool { return best.inside && best.quality > enough*c.usual }
	try := func(guess image.Point) {
		if other := vote(marks, frame, guess, near); other.quality > better*best.quality || !best.inside && other.quality > best.quality {
			best = other
		}
	}
	if again := c.drift(frame.bounds()); !good() && again != (image.Point{}) {
		try(again)
	}
	if !good() {
		try(vote(some(marks), frame, image.Point{}, far).shift)
	}
	return best
}
