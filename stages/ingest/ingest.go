// Package ingest does all the work that touches a whole frame. It is a chain of steps, each in a file of its own,
// which leaves noise of unit size with the targets in it. It measures what is still not Gaussian about that noise,
// finds the spots that stand out, and proposes births. It imports only model, numeric, infer and its own parts.
package ingest

import (
	"errors"

	"faintrack/internal/infer/learn"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// Ingester is the ingest stage. All that it remembers is its Memory.
type Ingester struct {
	settings      Settings
	sensor        model.Sensor
	rows, columns int // of a raw frame

	chain   *chain
	learner *learn.Learner // nil if no setting is left open
}

// New returns an Ingester for raw frames of the given size. The sensor's grid
// must have the Size that goes with them.
func New(settings Settings, sensor model.Sensor, rows, columns int) *Ingester {
	if settings.Stride == (model.Pair{}) {
		settings.Stride = model.Pair{2, 2}
	}
	in := &Ingester{settings: settings, sensor: sensor, rows: rows, columns: columns}
	if settings.Learn != (learn.Open{}) {
		in.learner = learn.New(settings.Learn, sensor, settings.Dark, settings.RemovesScene())
	}
	in.chain = in.newChain()
	return in
}

// Step prepares one frame, which it leaves unchanged. The pixels that it returns
// are valid until the next call.
func (in *Ingester) Step(frame model.Frame) (model.FrameInfo, model.Pixels) {
	info, pixels, seen := in.chain.step(frame)
	if in.learner == nil {
		return info, pixels
	}
	info.Learned = in.learner.Learned()
	if !info.Camera.Lost && (!in.chain.canvas.empty() || info.Index == 0 || seen.Lattice != nil) {
		in.learner.Observe(in.sightOf(info, seen))
	}
	now := in.learner.Learned()
	if info.Learned.Frames = now.Frames; now != info.Learned {
		in.adopt()
	}
	if now.Scene && !info.Learned.Scene { // the scene must get no tracks, even in this frame
		in.chain.scene.StartLate()
		info, pixels, _ = in.chain.step(frame)
		info.Learned = now
	}
	return info, pixels
}

// Learned returns the settings that have been worked out for the next frame.
func (in *Ingester) Learned() model.Learned {
	if in.learner == nil {
		return model.Learned{}
	}
	return in.learner.Learned()
}

func (in *Ingester) sightOf(info model.FrameInfo, found sight) learn.Sight {
	const most = 1000
	sensor := in.chain.sensor
	sight := learn.Sight{
		Time: info.Time, Pixels: found.picture, Prepared: in.chain.canvas.pixels, Seen: found.Seen, Changes: found.Changes,
		Camera: info.Camera, Lasting: in.chain.sighter.lasting,
	}
	for _, p := range info.Proposals[:min(len(info.Proposals), most)] {
		peak := model.Spot{Shape: sensor.PSF.Point(), Look: model.Look{Flux: p.Strength, SNR: p.Strength}}
		peak.Position[0], peak.Position[1] = sensor.Grid.Locate(p.Position)
		sight.Peaks = append(sight.Peaks, peak)
	}
	return sight
}

// newChain returns one for what has been learned.
func (in *Ingester) newChain() *chain {
	settings, sensor := in.settings, in.sensor
	if in.learner != nil {
		open, learned := settings.Learn, in.learner.Learned()
		if settings.Dark = learned.Dark; open.Scene {
			settings.Moving = learned.Scene
		}
		if learned.PSF > 0 {
			sensor.PSF.Width = model.Pair{learned.PSF, learned.PSF}
		}
		if open.Speed && learned.Speed > 0 {
			settings.Stride = model.Pair{learned.Speed, learned.Speed}
		}
	}
	return newChain(settings, sensor, in.rows, in.columns)
}

// adopt makes the chain follow what has been learned. It keeps what it knows of the scene, if that still fits.
func (in *Ingester) adopt() {
	saved := memory.Save(func(k *memory.Keeper) { in.chain.keep(k, memoryFormat) })
	if in.chain = in.newChain(); !memory.Restore(saved, func(k *memory.Keeper) { in.chain.keep(k, memoryFormat) }) {
		in.chain = in.newChain()
	}
}

// A format opens a memory. Those of the first release were empty or began with a count.
const memoryFormat, secondFormat = -3, -2

// keep lists all that has been learned, as far as a format holds it.
func (in *Ingester) keep(k *memory.Keeper, format float32) {
	k.Floats([]float32{format})
	if in.learner != nil && format != secondFormat {
		in.learner.Keep(k)
		if k.Restoring() {
			in.chain = in.newChain()
		}
	}
	in.chain.keep(k, format)
}

// Memory returns a copy of what has been learned from the frames so far.
func (in *Ingester) Memory() model.Memory {
	return memory.Save(func(k *memory.Keeper) { in.keep(k, memoryFormat) })
}

// Recall carries on from a Memory. An empty one starts afresh.
func (in *Ingester) Recall(saved model.Memory) error {
	fresh, cells := New(in.settings, in.sensor, in.rows, in.columns), in.sensor.Grid.Cells()
	switch {
	case len(saved) == 0:
	case saved[0] >= 0 && fresh.chain.scene != nil && len(saved) == 1+2*cells:
		// The first release kept the number of frames, each cell's mean, and how it flickered.
		fresh.chain.scene.Assume(model.Pixels(saved[1:1+cells]), saved[0])
	case saved[0] != memoryFormat && saved[0] != secondFormat || !memory.Restore(saved, func(k *memory.Keeper) { fresh.keep(k, saved[0]) }):
		return errors.New("what ingest had learned does not fit the run's frames and settings, or is from a newer release")
	}
	*in = *fresh
	return nil
}
