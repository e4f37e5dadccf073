// Package ingest does all the work that touches a whole frame: it normalises
// the pixels, proposes births, and turns amplitudes into quantised intensities.
package ingest

import (
	"errors"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// Settings say how raw frames are prepared.
type Settings struct {
	// Dark is for targets that are darker than their background.
	Dark bool `yaml:"dark"`
	// Background and Noise are in the sensor's units. Nil estimates them over
	// each frame, in squares of Block cells a side.
	Background *float64 `yaml:"background"`
	Noise      *float64 `yaml:"noise" above:"0"`
	Block      int      `yaml:"block" min:"8" max:"65536"`
	// Unskew makes skewed noise Gaussian, if both levels are estimated.
	Unskew bool `yaml:"unskew"`
	// ClutterFrames is about how long a thing must stay in place to be removed.
	// Zero removes nothing.
	ClutterFrames int `yaml:"clutter_frames" min:"0" max:"100000"`
	// Polar frames are azimuth × range. They are redrawn as a square picture
	// with the sensor at its centre, and BinsPerCell range bins to a cell.
	Polar       bool    `yaml:"polar"`
	BinsPerCell float64 `yaml:"bins_per_cell" min:"1" max:"1000"`
	// Bits is 32, or 16 to round each amplitude by up to 0.4% and halve its size on the bus.
	Bits      int       `yaml:"bits" oneof:"16 32"`
	Intensity Intensity `yaml:"intensity"`
	Proposals Proposals `yaml:"proposals"`
}

// Proposals say which peaks of the matched-filtered frame are offered as births.
type Proposals struct {
	Enabled bool `yaml:"enabled"`
	// Threshold is in standard deviations of the filtered noise.
	Threshold float64 `yaml:"threshold" above:"0"`
}

// Ingester is the ingest stage. All that it remembers is its Memory.
type Ingester struct {
	settings   Settings
	sensor     model.Sensor
	polar      *polar   // nil for Cartesian frames
	clutter    *clutter // nil if none is removed
	normaliser *normaliser
	leveller   *leveller // nil if the background is known
	pixels     model.Pixels
	unpadded   model.Pixels
	outliers   [][]int // for each band of rows, the cells beyond ±outlying
	samples    []float32
}

// New returns an Ingester for raw frames of the given size. The sensor's grid
// must have the Size that goes with them.
func New(settings Settings, sensor model.Sensor, rows, columns int) *Ingester {
	in := &Ingester{settings: settings, sensor: sensor}
	if settings.Polar {
		in.polar = &polar{azimuths: rows, ranges: columns, binsPerCell: settings.BinsPerCell, side: sensor.Grid.Rows}
	}
	if settings.ClutterFrames > 0 {
		in.clutter = &clutter{frames: settings.ClutterFrames, sensor: sensor}
		settings.Background = nil // what is left of it is not the sensor's level
	}
	in.normaliser = newNormaliser(settings, sensor)
	if settings.Background == nil {
		in.leveller = newLeveller(settings, sensor)
	}
	return in
}

// Step prepares one frame, which it leaves unchanged. The pixels that it returns
// are valid until the next call.
func (in *Ingester) Step(frame model.Frame) (model.FrameInfo, model.Pixels) {
	info := model.FrameInfo{Index: frame.Index, Time: frame.Time}
	raw := frame.Pixels
	if in.polar != nil {
		raw = in.polar.redraw(raw)
	}
	var looks appearance
	if in.settings.Noise == nil {
		looks = in.survey(raw)
	}
	if looks.padded {
		raw = in.unpad(raw)
	}
	if in.clutter != nil {
		raw = in.clutter.subtract(raw)
	}

	if in.pixels == nil {
		in.pixels = make(model.Pixels, len(raw))
		in.outliers = make([][]int, kernel.Bands(in.sensor.Grid.Rows))
	}
	pixels := in.pixels
	info.Noise = in.normalise(raw, looks)
	if in.clutter != nil {
		in.clutter.quieten(pixels)
		in.revise(func(model.Pixels, int, int) {})
	}
	if in.settings.Noise == nil {
		in.tame(pixels, looks.sparse)
	}

	if in.settings.Proposals.Enabled {
		info.Proposals = in.propose(pixels)
	}
	if in.settings.Intensity != (Intensity{}) {
		info.Observed, info.Total = in.settings.Intensity.apply(pixels, in.sensor.Grid)
	}
	return info, pixels
}

// normalise fills the pixels from raw ones, and returns their typical noise level.
func (in *Ingester) normalise(raw model.Pixels, looks appearance) (noise float64) {
	n := in.normaliser
	apply := func() { in.revise(func(band model.Pixels, from, to int) { n.apply(band, raw, from, to) }) }
	if looks.sparse {
		noise = n.fitEvenly(raw, looks)
	} else {
		noise = n.fit(raw, clippedLevel)
	}
	if apply(); in.leveller == nil || looks.sparse && !looks.strewn || !in.leveller.needed(in.pixels) {
		return noise
	}

	if looks.sparse {
		noise = n.fit(raw, plainLevel) // clipping would leave nothing but zeros
	} else {
		raw = in.leveller.level(raw, n.background)
		noise = n.fit(raw, clippedLevel)
	}
	apply()
	return noise
}

// revise changes the pixels, a band of rows at a time. While each is still in the
// cache it is rounded, and searched for outliers.
func (in *Ingester) revise(change func(band model.Pixels, from, to int)) {
	grid := in.sensor.Grid
	kernel.Rows(grid.Rows, grid.Columns, func(from, to int) {
		band, outliers := in.pixels[from*grid.Columns:to*grid.Columns], &in.outliers[from/kernel.BandRows]
		change(band, from, to)
		if in.settings.Bits == 16 {
			kernel.Shorten(band)
		}
		*outliers = (*outliers)[:0]
		for i := 0; in.settings.Noise == nil; i++ {
			if i += kernel.Outside(band[i:], -outlying, outlying); i == len(band) {
				break
			}
			*outliers = append(*outliers, from*grid.Columns+i)
		}
	})
}

// Memory returns a copy of what has been learned from the frames so far.
func (in *Ingester) Memory() model.Memory {
	if in.clutter == nil {
		return nil
	}
	return append(model.Memory(nil), in.clutter.memory...)
}

// Recall carries on from a Memory. An empty one starts afresh.
func (in *Ingester) Recall(memory model.Memory) error {
	if len(memory) > 0 && (in.clutter == nil || len(memory) != in.clutter.size()) {
		return errors.New("the clutter map does not fit the run's frames and settings")
	}
	if in.clutter != nil {
		in.clutter.memory = append(model.Memory(nil), memory...)
	}
	return nil
}
