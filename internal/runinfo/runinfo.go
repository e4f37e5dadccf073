// Package runinfo describes a run and what each of its frames gives. It is the common ground of the bus and of the
// packages that read and write files. It imports only configs and model.
package runinfo

import (
	"time"

	"faintrack/configs"
	"faintrack/model"
)

// Header describes a run. Ingest publishes it, so that the other stages need
// only the run's name.
type Header struct {
	Config configs.Config
	// Rows and Columns are the size of a raw frame.
	Rows, Columns int
	// Frames is the length of the input, or 0 if that is not known.
	Frames int
	// Scored says that the run has a truth, and so a score.
	Scored bool
	// Input identifies the frames, so that a run is never resumed with others.
	// Without it, only a live run can be resumed. That of a live run identifies its mask.
	Input string
	// Keep is how many of the latest frames the streams hold at the least.
	// Zero keeps them all.
	Keep int
	// Live says that the frames come from a sensor, for the bus's Listen.
	Live bool
	// Recorded asks for the raw frames that a recording needs. A run that is live
	// or kept whole has them anyway.
	Recorded bool
	// MeasuredPSF says that the width of the PSF was not given, but measured in the frames. Another
	// release may measure another, so a run that is resumed keeps its own. It is not stored.
	MeasuredPSF bool
	Physical    Physical
	// Sensing is what the sensor has said, which [Header.Sense] has put into the configuration.
	Sensing Sensing
	// KeepTracks is how many frames of confirmed tracks a live run holds. Zero is ten times Keep. It is not stored.
	KeepTracks int
	// Revision counts the changes that a live run has had. Asked is the rows and columns that its ingest
	// was given, if the sensor has since changed them.
	Revision int
	Asked    [2]int
}

// PointIn returns the shape of the tracks in a frame that have none of their own.
func PointIn(frame model.FrameInfo, config configs.Config) model.Shape {
	config = config.With(frame.Learned)
	point := config.Sensor(1, 1).PSF.Point()
	point.Dark = config.Ingest.Dark
	return point
}

// Result is the outcome of one frame.
type Result struct {
	Tracks model.Tracks
	// Truth and Score are zero in a run with no truth.
	Truth []model.Target
	Score model.Score
	// Skipped counts the frames of a live sensor that were not tracked, so far.
	Skipped int
	// Elapsed runs from the start of the run to these tracks, by the broker's clock.
	Elapsed time.Duration
}

// Moment is all that the edges carried for one frame.
type Moment struct {
	// Header is nil, unless this frame is of another revision of a live run than the one before.
	Header *Header
	Raw    model.Frame
	// Arrival runs from the start of the run to the raw frame, by the broker's clock.
	Arrival   time.Duration
	Info      model.FrameInfo
	Pixels    model.Pixels
	Prior     model.Prior
	Posterior model.Posterior
	Result
}

// Mark is the last frame that a reader of a live run has had.
type Mark struct {
	Frame int     `json:"frame"`
	Epoch int     `json:"epoch"`
	Time  float64 `json:"time"`
}

// MarkOf returns that of a frame.
func MarkOf(f model.FrameInfo) Mark { return Mark{f.Index, f.Live.Epoch, f.Time} }

// Before reports whether the sensor took the marked frame before another, whatever their numbers.
func (m Mark) Before(other Mark) bool {
	return m.Epoch < other.Epoch || m.Epoch == other.Epoch && m.Time < other.Time
}
