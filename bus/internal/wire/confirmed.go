package wire

import (
	"encoding/json"
	"fmt"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

// EncodeTrackReport returns the body of the confirmed edge.
func EncodeTrackReport(b runinfo.TrackReport) []byte {
	body, _ := json.Marshal(b) // its numbers have come through the bus, so they are finite
	return body
}

func DecodeTrackReport(m Message) (model.Tracks, error) {
	var b runinfo.TrackReport
	if err := json.Unmarshal(m.Body, &b); err != nil {
		return model.Tracks{}, err
	}
	if b.Version != runinfo.TrackReportVersion {
		return model.Tracks{}, fmt.Errorf("it is of version %d, and this release reads version %d", b.Version, runinfo.TrackReportVersion)
	}
	b.Frame = m.Frame
	return b.Belief(), nil
}

// StandIn describes a frame that has been lost, after the last that was not.
func StandIn(frame int, last model.FrameInfo) model.FrameInfo {
	live := last.Live
	return model.FrameInfo{Index: frame, Time: last.Time, Live: model.Live{Epoch: live.Epoch, Revision: live.Revision, Skipped: live.Skipped, Lost: true}}
}

// EndOfReports returns the message that follows so many track reports, of which the last was of some frame.
func EndOfReports(run string, h Header, frames int, last model.FrameInfo) Message {
	b := runinfo.NewTrackReport(run, h.Config, model.Tracks{Frame: StandIn(frames, last)})
	b.Lost, b.End = false, true
	return Message{Frame: frames, End: true, Body: EncodeTrackReport(b)}
}
