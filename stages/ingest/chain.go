package ingest

import (
	"cmp"

	"faintrack/internal/infer/tentative"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
	"faintrack/stages/ingest/internal/scene"
	"faintrack/stages/ingest/internal/spots"
)

// chain is the steps that a frame passes, under one choice of settings.
type chain struct {
	settings Settings
	sensor   model.Sensor

	screen     *screen
	polar      *polar // nil for Cartesian frames
	cropper    cropper
	mosaic     mosaic
	scene      *scene.Scene // nil if it stays in the frames
	sighter    sighter
	canvas     *canvas
	normaliser *normaliser
	calibrator calibrator
	despiker   *despiker
	peaks      *peakFinder
	tentative  *tentative.Tracks // nil if the tracker tries every peak itself
	shifts     shiftFinder
	flashes    *flashCounter
}

func newChain(settings Settings, sensor model.Sensor, rows, columns int) *chain {
	c := &chain{
		settings: settings, sensor: sensor,
		screen: new(screen), sighter: newSighter(settings, sensor), canvas: newCanvas(settings, sensor.Grid), calibrator: calibrator{sensor: sensor},
		despiker: newDespiker(settings, sensor), peaks: newPeakFinder(settings, sensor), shifts: newShiftFinder(sensor, settings.Stride), flashes: newFlashCounter(settings, sensor),
	}
	if settings.Polar {
		c.polar = &polar{cell: sensor.Grid.Cell, azimuths: rows, ranges: columns, binsPerCell: settings.BinsPerCell, side: sensor.Grid.Rows}
	}
	if settings.RemovesScene() {
		c.scene = scene.New(scene.Settings{Follow: settings.Moving, Frames: settings.ClutterFrames, Dark: settings.Dark, Sharp: settings.maybeSharp(sensor.PSF)}, sensor)
		settings.Background = nil // what is left of it is not the sensor's level
	}
	if c.scene == nil && !c.stated() {
		c.tentative = tentative.New(settings.Tentative, sensor)
	}
	c.normaliser = newNormaliser(settings, sensor)
	return c
}

// step takes a frame through the chain. Each step changes only itself, and from whiten on the canvas.
func (c *chain) step(frame model.Frame) (model.FrameInfo, model.Pixels, sight) {
	picture, looks := c.develop(frame)
	change, camera := c.subtract(picture, looks, c.polar.steer(model.Camera{Pose: frame.Pointing}, frame.Platform).Pose)
	found := c.sighter.sight(picture, change, looks)
	noise := c.whiten(c.weigh(picture, found), looks, camera.Step)
	births := c.propose(frame.Time, camera, noise)
	if c.scene != nil {
		c.scene.Learn(c.sighter.peaks(births.proposals), c.sighter.ghosts(found))
	}

	info := model.FrameInfo{
		Index: frame.Index, Time: frame.Time, Live: frame.Live, Platform: frame.Platform, Dark: c.settings.Dark,
		Noise: noise.level, Repeat: noise.repeat, Camera: c.polar.steer(births.camera, frame.Platform), Flashes: births.flashes, Proposals: births.proposals, Promoted: births.promoted,
		Spots: c.sighter.publish(found, c.canvas.pixels, noise), Signs: c.sighter.signs(found, births.proposals, looks, noise.outliers),
	}
	info.Signs.Noiseless = noise.absent
	if c.settings.Intensity != (Intensity{}) {
		info.Observed, info.Total = c.settings.Intensity.quantise(c.canvas.pixels, c.sensor.Grid)
	}
	return info, c.canvas.pixels, sight{picture, found}
}

// sight is a frame before its scene and background were taken out, and its spots.
type sight struct {
	picture model.Pixels
	spots.Found
}

// stated reports whether the user has given the noise. The frames are then taken at their word.
func (c *chain) stated() bool { return c.settings.Noise != nil }

// develop returns the picture in a raw frame, and what it looks like.
func (c *chain) develop(frame model.Frame) (model.Pixels, appearance) {
	grid, raw := c.sensor.Grid, frame.Pixels
	if c.polar != nil {
		raw = c.polar.redraw(raw, frame.Platform)
	}
	if c.stated() {
		return raw, appearance{}
	}
	looks := appearanceOf(raw, grid.Columns)
	raw, looks.blank = c.screen.pass(raw, grid, looks)
	raw = c.mosaic.balance(c.cropper.crop(raw, grid, looks), grid, c.settings, looks)
	looks.crowded = c.scene == nil && c.calibrator.lasting && !looks.sparse && crowded(raw, c.sensor, c.settings.Dark)
	return raw, looks
}

// subtract returns what has changed in a picture, or nil if the scene stays in it.
func (c *chain) subtract(picture model.Pixels, looks appearance, pointing model.Similarity) (model.Pixels, model.Camera) {
	if c.scene == nil {
		return nil, model.Camera{}
	}
	change, camera := c.scene.Subtract(picture, pointing, looks.sparse)
	camera.Unmatched = camera.Unmatched || looks.blank
	return change, camera
}

// weigh returns the pixels in which targets are looked for.
func (c *chain) weigh(picture model.Pixels, found spots.Found) model.Pixels {
	if c.scene == nil {
		return picture
	}
	return c.scene.Weigh(c.sighter.foreground(found))
}

// noise is what was found of a frame's.
type noise struct {
	// level is in the sensor's units, and repeat is its correlation with that of the frame before.
	level, repeat float64
	// grainy says that it has lone cells far above the rest.
	grainy bool
	// absent says that there is none to speak of.
	absent bool
	shape
	outliers
}

// whiten draws pixels on the canvas, with Gaussian noise of unit size as far as that can be had.
func (c *chain) whiten(pixels model.Pixels, looks appearance, step model.Similarity) noise {
	n := noise{level: c.normaliser.normalise(c.canvas, pixels, looks)}
	if c.stated() {
		return n
	}
	if !looks.crowded { // else the frame shows nothing but targets
		if c.settings.Background == nil && n.level > c.normaliser.least {
			destripe(c.canvas, c.sensor, looks)
			n.shape = unskew(c.canvas, c.settings, looks)
		}
		n.repeat = c.calibrator.calibrate(c.canvas, looks, n.shape)
		n.absent = c.calibrator.noiseless
	}
	if !looks.sparse {
		n.outliers = c.despiker.despike(c.canvas, step)
	}
	n.grainy = looks.sparse || n.spiky
	return n
}

// births are the peaks of the canvas, and what they tell.
type births struct {
	proposals []model.Proposal
	promoted  []model.Bernoulli
	flashes   model.Flashes
	// camera has any shift that only the peaks show.
	camera model.Camera
}

func (c *chain) propose(time float64, camera model.Camera, n noise) births {
	b := births{camera: camera}
	if !c.settings.Proposals.Enabled {
		return b
	}
	if c.tentative != nil {
		c.tentative.Predict(time)
	}
	peaks, begun := c.peaks.find(c.canvas.pixels, c.tentative)
	b.proposals = strongestFirst(peaks)
	if c.stated() {
		return b
	}
	shift := c.shifts.find(b.proposals, camera)
	b.camera.Step = camera.Step.Then(model.Similarity{Move: complex(shift[0], shift[1])})
	b.flashes = c.flashes.count(peaks, b.camera, n, c.canvas.empty())
	plain := n.repeat == 0 && b.flashes.Like(c.settings.Proposals.Threshold) <= unheardOf && b.camera == camera && !c.canvas.empty()
	switch {
	case c.tentative == nil:
	case plain:
		b.promoted = c.tentative.Finish(begun)
	default:
		b.promoted = c.tentative.Yield(b.proposals)
	}
	return b
}

func (c *chain) keep(k *memory.Keeper, format float32) {
	c.screen.keep(k)
	c.calibrator.keep(k)
	c.despiker.keep(k)
	c.flashes.keep(k)
	if c.scene != nil {
		c.scene.Keep(k)
	}
	if format != secondFormat {
		c.shifts.keep(k)
		if c.scene != nil {
			c.scene.KeepRest(k)
		}
		memory.List(k, &c.sighter.lattice, k.Float)
		cmp.Or(c.tentative, new(tentative.Tracks)).Keep(k) // so that the memory fits other settings too
	}
}
