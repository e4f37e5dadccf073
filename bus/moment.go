package bus

import (
	"time"

	"faintrack/model"
)

// Moment is all that the edges carried for one frame.
type Moment struct {
	Raw model.Frame
	// Arrival runs from the start of the run to the raw frame, by the broker's clock.
	Arrival   time.Duration
	Info      model.FrameInfo
	Pixels    model.Pixels
	Prior     model.Prior
	Posterior model.Posterior
	Result
}

// add decodes the message of one edge.
func (o *Moment) add(h Header, started time.Time, e edge, m message) (err error) {
	var belief model.Belief
	switch e {
	case edgeRaw:
		var raw wireRaw
		if raw, err = h.decodeRaw(m); err == nil {
			o.Raw, o.Arrival = raw.frame(m.frame), m.stored.Sub(started)
		}
	case edgePixels:
		o.Pixels, err = decodePixels(m.body, h.cells(), nil)
	case edgeTruth:
		o.Truth, err = decodeTruth(m)
	case edgeFrames:
		var w wireInfo
		if err = unmarshal(m.body, &w); err == nil {
			o.Skipped = w.Skipped
			o.Info, err = w.info(m.frame)
		}
	case edgePrior:
		belief, err = decodeBelief(m)
		o.Prior = model.Prior(belief)
	case edgePosterior:
		belief, err = decodeBelief(m)
		o.Posterior = model.Posterior(belief)
	case edgeTracks:
		belief, err = decodeBelief(m)
		o.Tracks, o.Elapsed = model.Tracks(belief), m.stored.Sub(started)
	case edgeScore:
		o.Score, err = decodeScore(m)
	}
	if err != nil {
		return malformed(m.subject, m.sequence, err)
	}
	return nil
}
