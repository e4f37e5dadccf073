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
