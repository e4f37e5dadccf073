// Package ingest does all the work that touches a whole frame. It is a chain of steps, each in a file of its own,
// which leaves noise of unit size with the targets in it. It measures what is still not Gaussian about that noise,
// and proposes births. It imports only model, numeric and its own parts.
package ingest

import (
	"errors"

	"faintrack/model"
	"faintrack/stages/ingest/internal/memory"
	"faintrack/stages/ingest/internal/scene"
)

// Ingester is the ingest stage. All that it remembers is its Memory.
type Ingester struct {
	settings      Settings
	sensor        model.Sensor
	rows, columns int // of a raw frame

	screen     *screen
	polar      *polar // nil for Cartesian frames
	cropper    cropper
	mosaic     mosaic
	scene      *scene.Scene // nil if it stays in the frames
	canvas     *canvas
	normaliser *normaliser
	calibrator calibrator
	despiker   *despiker
	destreaker *destreaker
	flashes    *flashCounter
}

// New returns an Ingester for raw frames of the given size. The sensor's grid
// must have the Size that goes with them.
func New(settings Settings, sensor model.Sensor, rows, columns int) *Ingester {
	if settings.Stride == (model.Pair{}) {
		settings.Stride = model.Pair{2, 2}
	}
	in := &Ingester{
		settings: settings, sensor: sensor, rows: rows, columns: columns,
		screen: new(screen), canvas: newCanvas(settings, sensor.Grid), calibrator: calibrator{sensor: sensor},
		despiker: newDespiker(settings, sensor), destreaker: newDestreaker(settings, sensor), flashes: newFlashCounter(settings, sensor),
	}
	if settings.Polar {
		in.polar = &polar{azimuths: rows, ranges: columns, binsPerCell: settings.BinsPerCell, side: sensor.Grid.Rows}
	}
	if settings.RemovesScene() {
		in.scene = scene.New(scene.Settings{Follow: settings.Moving, Frames: settings.ClutterFrames, Dark: settings.Dark}, sensor)
		settings.Background = nil // what is left of it is not the sensor's level
	}
	in.normaliser = newNormaliser(settings, sensor)
	return in
}

// Step prepares one frame, which it leaves unchanged. The pixels that it returns
// are valid until the next call.
func (in *Ingester) Step(frame model.Frame) (model.FrameInfo, model.Pixels) {
	info := model.FrameInfo{Index: frame.Index, Time: frame.Time, Live: frame.Live}
	grid, canvas := in.sensor.Grid, in.canvas
	measured := in.settings.Noise == nil // noise that is stated is taken at its word

	raw, looks := frame.Pixels, appearance{}
	if in.polar != nil {
		raw = in.polar.redraw(raw)
	}
	if measured {
		looks = appearanceOf(raw, grid.Columns)
		raw, info.Signs.Blank = in.screen.pass(raw, grid, looks)
		raw = in.cropper.crop(raw, grid, looks)
		raw = in.mosaic.balance(raw, grid, in.settings, looks)
	}
	if in.scene != nil {
		raw, info.Camera = in.scene.Subtract(raw, looks.sparse)
	} else if in.calibrator.lasting && !looks.sparse {
		looks.crowded = crowded(raw, in.sensor, in.settings.Dark)
	}
	info.Noise = in.normaliser.normalise(canvas, raw, looks)
	if measured {
		if in.settings.Background == nil {
			destripe(canvas, in.sensor.PSF, looks)
			looks.shape = unskew(canvas, in.settings, looks)
		}
		info.Repeat = in.calibrator.calibrate(canvas, looks)
		looks.spiky = in.despiker.despike(canvas, looks, info.Camera, &info.Signs)
		in.destreaker.destreak(canvas)
	}
	if in.settings.Proposals.Enabled {
		peaks := findPeaks(canvas.pixels, in.sensor, in.settings.Proposals.Threshold)
		if info.Proposals = strongestFirst(peaks); measured {
			info.Flashes = in.flashes.count(peaks, info.Camera, looks, canvas.empty())
		}
	}
	if in.settings.Intensity != (Intensity{}) {
		info.Observed, info.Total = in.settings.Intensity.quantise(canvas.pixels, grid)
	}
	return info, canvas.pixels
}

// memoryFormat opens a memory. Those of the first release were empty or began with a count.
const memoryFormat = -2

// keep lists all that has been learned.
func (in *Ingester) keep(k *memory.Keeper) {
	k.Floats([]float32{memoryFormat})
	in.screen.keep(k)
	in.calibrator.keep(k)
	in.despiker.keep(k)
	in.flashes.keep(k)
	if in.scene != nil {
		in.scene.Keep(k)
	}
}

// Memory returns a copy of what has been learned from the frames so far.
func (in *Ingester) Memory() model.Memory { return memory.Save(in.keep) }

// Recall carries on from a Memory. An empty one starts afresh.
func (in *Ingester) Recall(saved model.Memory) error {
	fresh, cells := New(in.settings, in.sensor, in.rows, in.columns), in.sensor.Grid.Cells()
	switch {
	case len(saved) == 0:
	case saved[0] >= 0 && fresh.scene != nil && len(saved) == 1+2*cells:
		// The first release kept the number of frames, each cell's mean, and how it flickered.
		fresh.scene.Assume(model.Pixels(saved[1:1+cells]), saved[0])
	case saved[0] != memoryFormat || !memory.Restore(saved, fresh.keep):
		return errors.New("what ingest had learned does not fit the run's frames and settings, or is from a newer release")
	}
	*in = *fresh
	return nil
}
