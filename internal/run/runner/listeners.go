package runner

import (
	"encoding/json"
	"io"

	"faintrack/bus"
	"faintrack/internal/runinfo"
	"faintrack/internal/write/nmea"
	"faintrack/model"
)

// JSONLines prints each frame of a run as a track report.
func JSONLines(out io.Writer, run string) Listener {
	encoder := json.NewEncoder(out)
	return func(h bus.Header, tracks model.Tracks) error {
		return encoder.Encode(runinfo.NewTrackReport(run, h.Config, tracks))
	}
}

// Plotters sends each frame's tracks to a server's chart plotters.
func Plotters(server *nmea.Server, headUp bool) Listener {
	encoder := nmea.Encoder{HeadUp: headUp}
	return func(h bus.Header, tracks model.Tracks) error {
		server.Send(encoder.Encode(tracks, h.Config.Sensor(h.Rows, h.Columns)))
		return nil
	}
}
