package wire

import (
	"time"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

// DecodeInto adds the message of one edge to a moment of a run that started at some time.
func (h Header) DecodeInto(o *runinfo.Moment, started time.Time, e Edge, m Message) (err error) {
	var belief model.Belief
	switch e {
	case EdgeRaw:
		var raw Raw
		if raw, err = h.DecodeRaw(m); err == nil {
			o.Raw, o.Arrival = raw.Frame(m.Frame), m.Stored.Sub(started)
		}
	case EdgePixels:
		o.Pixels, err = DecodePixels(m.Body, h.Cells(), nil)
	case EdgeTruth:
		o.Truth, err = DecodeTruth(m)
	case EdgeFrames:
		var w wireInfo
		if err = Unmarshal(m.Body, &w); err == nil {
			o.Skipped = w.Skipped
			o.Info, err = w.FrameInfo(m.Frame)
		}
	case EdgePrior:
		belief, err = DecodeBelief(m)
		o.Prior = model.Prior(belief)
	case EdgePosterior:
		belief, err = DecodeBelief(m)
		o.Posterior = model.Posterior(belief)
	case EdgeTracks:
		belief, err = DecodeBelief(m)
		o.Tracks, o.Elapsed = model.Tracks(belief), m.Stored.Sub(started)
	case EdgeScore:
		o.Score, err = decodeScore(m)
	}
	if err != nil {
		return Malformed(m.Subject, m.Sequence, err)
	}
	return nil
}
