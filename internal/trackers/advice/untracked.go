package advice

import (
	"fmt"

	"faintrack/model"
)

// untracked finds out whether the frames hold much that gets no track.
type untracked struct {
	// These are sums over the frames of a span.
	spots, tracks, lasting, frames float64
}

// add takes a frame, and says what was left out in a span that it ends.
func (u *untracked) add(tracks model.Tracks, ends bool) (symptom string) {
	const fewest, times = 8, 2
	if u.spots, u.frames = u.spots+float64(tracks.Frame.Signs.Clear), u.frames+1; tracks.Frame.Signs.Lasting {
		u.lasting++
	}
	for i := range tracks.Components {
		if tracks.Components[i].Confirmed {
			u.tracks++
		}
	}
	if !ends {
		return ""
	}
	spots, followed, lasting, whole := u.spots/u.frames, u.tracks/u.frames, u.lasting == span, u.frames == span
	*u = untracked{}
	switch {
	case !whole || tracks.Frame.Camera.SceneRemoved:
	case spots >= fewest && spots > times*followed:
		return fmt.Sprintf("a frame has about %.0f clear spots, but only %.0f tracks", spots, followed)
	case lasting && spots < 1:
		return "the frames hold a pattern that lasts, which is taken for noise, so any spots in it get no tracks"
	}
	return ""
}
