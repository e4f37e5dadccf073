package ingest

import (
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
	shifts     shiftFinder
	flashes    *flashCounter

	// picture is the latest frame before anything was taken out of it, and found its spots.
	picture model.Pixels
	found   spots.Found
}

func newChain(settings Settings, sensor model.Sensor, rows, columns int) *chain {
	c := &chain{
		settings: settings, sensor: sensor,
		screen: new(screen), sighter: newSighter(settings, sensor), canvas: newCanvas(settings, sensor.Grid), calibrator: calibrator{sensor: sensor},
		despiker: newDespiker(settings, sensor), shifts: newShiftFinder(sensor, settings.Stride), flashes: newFlashCounter(settings, sensor),
	}
	if settings.Polar {
		c.polar = &polar{azimuths: rows, ranges: columns, binsPerCell: settings.BinsPerCell, side: sensor.Grid.Rows}
	}
	if settings.RemovesScene() {
		c.scene = scene.New(scene.Settings{Follow: settings.Moving, Frames: settings.ClutterFrames, Dark: settings.Dark, Sharp: settings.maybeSharp(sensor.PSF)}, sensor)
		settings.Background = nil // what is left of it is not the sensor's level
	}
	c.normaliser = newNormaliser(settings, sensor)
	return c
}

func (c *chain) step(frame model.Frame) (model.FrameInfo, model.Pixels) {
	info := model.FrameInfo{Index: frame.Index, Time: frame.Time, Live: frame.Live, Dark: c.settings.Dark}
	grid, canvas := c.sensor.Grid, c.canvas
	measured := c.settings.Noise == nil // noise that is stated is taken at its word

	raw, looks := frame.Pixels, appearance{}
	if c.polar != nil {
		raw = c.polar.redraw(raw)
	}
	if measured {
		looks = appearanceOf(raw, grid.Columns)
		raw, info.Signs.Blank = c.screen.pass(raw, grid, looks)
		raw = c.cropper.crop(raw, grid, looks)
		raw = c.mosaic.balance(raw, grid, c.settings, looks)
	}
	var change model.Pixels
	if c.scene != nil {
		change, info.Camera = c.scene.Subtract(raw, frame.Pointing, looks.sparse)
	}
	c.picture, c.found = raw, c.sighter.sight(raw, change, looks)
	if c.scene != nil {
		raw = c.scene.Weigh(c.sighter.foreground(c.found))
	} else if c.calibrator.lasting && !looks.sparse {
		looks.crowded = crowded(raw, c.sensor, c.settings.Dark)
	}
	info.Noise = c.normaliser.normalise(canvas, raw, looks)
	if measured {
		if c.settings.Background == nil && info.Noise > c.normaliser.least {
			destripe(canvas, c.sensor.PSF, looks)
			looks.shape = unskew(canvas, c.settings, looks)
		}
		info.Repeat = c.calibrator.calibrate(canvas, looks)
		looks.spiky = c.despiker.despike(canvas, looks, info.Camera, &info.Signs)
	}
	info.Spots = c.sighter.publish(c.found, canvas.pixels, looks)
	if c.settings.Proposals.Enabled {
		peaks := findPeaks(canvas.pixels, c.sensor, c.settings.Proposals.Threshold)
		if info.Proposals = strongestFirst(peaks); measured {
			shift := c.shifts.find(info.Proposals, info.Camera)
			info.Camera.Step = info.Camera.Step.Then(model.Similarity{Move: complex(shift[0], shift[1])})
			c.sighter.count(&info.Signs, c.found, info.Proposals, looks)
			info.Flashes = c.flashes.count(peaks, info.Camera, looks, canvas.empty())
		}
	}
	if c.scene != nil {
		c.scene.Learn(c.sighter.peaks(info.Proposals), c.sighter.ghosts(c.found))
	}
	if c.settings.Intensity != (Intensity{}) {
		info.Observed, info.Total = c.settings.Intensity.quantise(canvas.pixels, grid)
	}
	return info, canvas.pixels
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
	}
}
