package scene

import (
	"image"
	"math"

	"faintrack/model"
	"faintrack/stages/ingest/internal/memory"
)

const (
	// The camera is looked for this near, in cells, to where it is expected, and then as far as it may jump.
	near, far = 3, 36
	// fewestSightings must agree on a move, and with sureSightings the camera is locked on.
	fewestSightings, sureSightings = 3, 6
	// After so many frames without a lock that was held, the ground is learned anew.
	lostFrames = 3
)

// camera finds where each frame lies on the atlas, by landmarks. A few targets are not
// enough to lead it astray, and where there are no landmarks it stands still.
type camera struct {
	side int // of a landmark's patch
	// landmarks are cells of the atlas. They serve for stale more frames.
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

// follow lays a frame on the atlas, and returns the step from the frame before. A frame that
// shows nothing of ground that was clear a moment ago is not usable.
func (c *camera) follow(a *atlas, frame plane) (step model.Similarity, usable bool) {
	if len(c.landmarks) < fewestSightings || a.margin == 0 {
		c.locked, c.drift = false, model.Pair{}
		return step, true
	}
	marks := c.marks(a)
	shift := c.search(marks, frame)
	centre := complex(float64(frame.columns)/2, float64(frame.rows)/2)
	step, agreeing := fitStep(sight(marks, frame, shift), centre)
	if agreeing < fewestSightings {
		c.drift = model.Pair{}
		if c.lost++; c.locked && c.lost >= lostFrames {
			a.reset()
			c.locked, c.landmarks = false, nil
		}
		return model.Similarity{}, !c.locked
	}

	moved := step.Move + step.Turn*centre
	c.locked, c.lost, c.drift = agreeing >= sureSightings, 0, model.Pair{real(moved), imag(moved)}
	c.pose = step.Inverse().Then(c.pose)
	if a.place(step.Inverse().Then(a.onto)) {
		c.landmarks = nil
	}
	if math.Hypot(c.drift[0], c.drift[1]) > near {
		c.stale = 0
	}
	return step, true
}

// search returns the whole shift of the landmarks, since the frame before, that fits best.
func (c *camera) search(marks []mark, frame plane) image.Point {
	const enough, better = 0.8, 1.1
	best := vote(marks, frame, image.Point{}, near)
	good := func() bool { return best.inside && best.quality > enough*c.usual }
	try := func(guess image.Point, reach int) {
		if other := vote(marks, frame, guess, reach); other.quality > better*best.quality || !best.inside && other.quality > best.quality {
			best = other
		}
	}
	if again := image.Pt(int(math.Round(c.drift[0])), int(math.Round(c.drift[1]))); !good() && again != (image.Point{}) {
		try(again, near)
	}
	if !good() {
		try(image.Point{}, far)
	}
	c.usual += (best.quality - c.usual) / 4
	return best.shift
}
