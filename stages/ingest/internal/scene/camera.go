package scene

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

const (
	// The camera is looked for this near, in cells, to where it is expected, and then as far as it may jump.
	near, far = 4, 36
	// fewestSightings must agree on a move, and with sureSightings the camera is locked on.
	fewestSightings, sureSightings = 3, 6
	// After so many frames without a lock that was held, the ground is learned anew.
	lostFrames = 3
)

// camera finds where each frame lies on the reference image, by landmarks. A few targets are not
// enough to lead it astray, and where there are no landmarks it stands still.
type camera struct {
	side int // of a landmark's patch
	// landmarks are cells of the reference image. They serve for stale more frames.
	landmarks []image.Point
	stale     int

	pose model.Similarity
	// drift is the last step, at the middle of the frame.
	drift model.Pair
	// usual is how well the landmarks have lately matched.
	usual  float64
	locked bool
	lost   int
}

func newCamera(sensor model.Sensor) *camera { return &camera{side: patchSide(sensor), usual: 1} }

func (c *camera) keep(k *memory.Keeper) {
	memory.List(k, &c.landmarks, func(p *image.Point) { k.Counts(&p.X, &p.Y) })
	k.Counts(&c.stale, &c.lost)
	k.Similarity(&c.pose)
	k.Numbers(&c.drift[0], &c.drift[1], &c.usual)
	k.Flag(&c.locked)
}

// follow lays a frame on the reference image, and returns the step from the frame before. A frame that
// shows nothing of ground that was clear a moment ago is not usable.
func (c *camera) follow(a *reference, frame plane) (step model.Similarity, usable bool) {
	if len(c.landmarks) < fewestSightings || a.margin == 0 {
		c.locked, c.drift = false, model.Pair{}
		return step, true
	}
	marks := c.marks(a)
	expected := c.usual
	best := c.search(marks, frame)
	centre := complex(float64(frame.columns)/2, float64(frame.rows)/2)
	step, agreeing := fitStep(sight(marks, frame, best.shift), centre)
	// In other ground a few landmarks agree by chance.
	const gone = 0.4 // of the usual quality
	if agreeing < fewestSightings || c.locked && agreeing < sureSightings && best.quality < gone*expected {
		if c.drift = (model.Pair{}); best.quality > gone*expected && best.shift == (image.Point{}) {
			return model.Similarity{}, true // the ground flickers, but is where it was
		}
		if c.lost = min(c.lost+1, lostFrames); c.locked && c.lost >= lostFrames {
			a.reset()
			c.locked, c.landmarks, c.stale = false, nil, 0
		}
		return model.Similarity{}, !c.locked
	}

	moved := step.Move + step.Turn*centre
	c.locked, c.lost, c.drift = agreeing >= sureSightings, 0, model.Pair{real(moved), imag(moved)}
	c.pose = step.Inverse().Then(c.pose)
	onto := step.Inverse().Then(a.onto)
	if a.place(onto); a.onto != onto { // the reference image has been moved from under the landmarks
		for i, landmark := range c.landmarks {
			c.landmarks[i] = nearest(onto.Inverse().Then(a.onto), landmark)
		}
		c.landmarks, c.stale = slices.DeleteFunc(c.landmarks, func(p image.Point) bool { return !p.In(a.means.bounds()) }), 0
	}
	if math.Hypot(c.drift[0], c.drift[1]) > near {
		c.stale = 0
	}
	return step, true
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
	if again := image.Pt(int(math.Round(c.drift[0])), int(math.Round(c.drift[1]))); !good() && again != (image.Point{}) {
		try(again)
	}
	if !good() {
		// A few marks are enough to name the place, which all then vote on.
		const few = 12
		var scouts []mark
		for i := range min(few, len(marks)) {
			scouts = append(scouts, marks[i*len(marks)/min(few, len(marks))])
		}
		try(vote(scouts, frame, image.Point{}, far).shift)
	}
	c.usual += (best.quality - c.usual) / 4
	return best
}
