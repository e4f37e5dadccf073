package wire

import (
	"cmp"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

// Sensing is a runinfo.Sensing, with its keys.
type Sensing struct {
	Period float64 `msgpack:"period,omitempty"`
	Bin    float64 `msgpack:"bin,omitempty"`
	Mapped bool    `msgpack:"mapped,omitempty"`
}

func (s Sensing) check() error {
	return cmp.Or(checkRange("period", s.Period, 0, 1e9), checkRange("bin", s.Bin, 0, 1e6))
}

// Sense is that of a runinfo.Header.
func (h Header) Sense(s runinfo.Sensing) (Header, error) {
	sensed, err := runinfo.Header(h).Sense(s)
	return Header(sensed), err
}

// ToPlatform is nil for one that says nothing.
func ToPlatform(p model.Platform) *runinfo.Platform {
	if p == (model.Platform{}) {
		return nil
	}
	return new(runinfo.Platform(p))
}

// PlatformOf undoes ToPlatform.
func PlatformOf(w *runinfo.Platform) model.Platform {
	return model.Platform(*cmp.Or(w, new(runinfo.Platform)))
}

func checkPlatform(w *runinfo.Platform) error {
	p := PlatformOf(w)
	err := cmp.Or(checkRange("heading", p.Heading, -360, 360), checkRange("turn", p.Turn, -180, 180),
		checkRange("latitude", p.Latitude, -90, 90), checkRange("longitude", p.Longitude, -360, 360))
	for _, way := range []model.Pair{p.Travel, p.Moved, p.Offset} {
		err = cmp.Or(err, checkRange("travel", way[0], -1e11, 1e11), checkRange("travel", way[1], -1e11, 1e11))
	}
	return err
}
