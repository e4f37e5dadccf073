package wire

import (
	"encoding/json"
	"fmt"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

// EncodeBulletin returns the body of the confirmed edge.
func EncodeBulletin(b runinfo.Bulletin) []byte {
	body, _ := json.Marshal(b) // its numbers have come through the bus, so they are finite
	return body
}

func DecodeBulletin(m Message) (model.Tracks, error) {
	var b runinfo.Bulletin
	if err := json.Unmarshal(m.Body, &b); err != nil {
		return model.Tracks{}, err
	}
	if b.Version != runinfo.BulletinVersion {
		return model.Tracks{}, fmt.Errorf("it is of version %d, and this release reads version %d", b.Version, runinfo.BulletinVersion)
	}
	b.Frame = m.Frame
	return b.Belief(), nil
}
