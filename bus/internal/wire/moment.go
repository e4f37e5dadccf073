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
		if raw, err = DecodeRaw(m); err == nil {
			o.Arrival = m.Stored.Sub(started)
			o.Raw, err = h.Frame(m, raw)
			return err
		}
	case EdgePixels:
		o.Pixels, err = DecodePixels(m.Body, h.Cells(), nil)
	case EdgeTruth:
		o.Truth, err = DecodeTruth(m)
	case EdgeFrames:
		o.Info, err = DecodeInfo(m)
		o.Skipped = o.Info.Live.Skipped
	case EdgePrior:
		belief, err = DecodeBelief(m)
		o.Prior = model.Prior(belief)
	case EdgePosterior:
		belief, err = DecodeBelief(m)
		o.Posterior = model.Posterior(belief)
	case EdgeTracks:
		belief, err = DecodeBelief(m)
		o.Tracks, o.Elapsed = model.Tracks(belief), m.Stored.Sub(started)
		o.Skipped = max(o.Skipped, belief.Frame.Live.Skipped)
	case EdgeConfirmed:
		o.Tracks, err = DecodeTrackReport(m)
		o.Skipped, o.Elapsed = o.Tracks.Frame.Live.Skipped, m.Stored.Sub(started)
	case EdgeScore:
		o.Score, err = decodeScore(m)
	}
	if err != nil {
		return Malformed(m.Subject, m.Sequence, err)
	}
	return nil
}

// IsStandIn reports whether a message of a live run only takes the place of one that was lost.
func IsStandIn(e Edge, m Message) bool {
	switch e {
	case EdgePixels:
		return len(m.Body) == 0
	case EdgePrior, EdgePosterior, EdgeTracks:
		belief, err := DecodeBelief(m)
		return err == nil && belief.Frame.Live.Lost
	}
	var live Live
	return Unmarshal(m.Body, &live) == nil && live.Lost
}
