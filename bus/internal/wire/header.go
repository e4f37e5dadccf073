package wire

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"faintrack/configs"
	"faintrack/internal/numeric/limits"
	"faintrack/internal/runinfo"
)

// Header is a run's header, with the rules that follow from it on the bus.
type Header runinfo.Header

type wireHeader struct {
	// Config is JSON, which any language can read.
	Config string      `msgpack:"config"`
	Recipe []wireLayer `msgpack:"recipe"`
	// Added holds the settings that the first release does not know.
	Added    map[string]string `msgpack:"added,omitempty"`
	Rows     int               `msgpack:"rows"`
	Columns  int               `msgpack:"columns"`
	Frames   int               `msgpack:"frames"`
	Scored   bool              `msgpack:"scored"`
	Input    string            `msgpack:"input"`
	Keep     int               `msgpack:"keep"`
	Live     bool              `msgpack:"live"`
	Recorded bool              `msgpack:"recorded"`
	Revision int               `msgpack:"revision,omitempty"`
	Asked    []int             `msgpack:"asked,omitempty"`
	Physical *wirePhysical     `msgpack:"physical,omitempty"`
	Sensing  `msgpack:",inline"`
	// The size of a frame on the pixels edge, for readers that cannot work it out.
	GridRows    int `msgpack:"grid_rows"`
	GridColumns int `msgpack:"grid_columns"`
}

type wireLayer struct {
	Name string `msgpack:"name"`
	Text string `msgpack:"text"`
}

func EncodeHeader(h Header) ([]byte, error) {
	config, err := firstReleaseConfig(h.Config)
	grid := h.Config.Sensor(h.Rows, h.Columns).Grid
	w := wireHeader{
		Config: string(config), Added: addedSettings(h.Config), Rows: h.Rows, Columns: h.Columns, GridRows: grid.Rows, GridColumns: grid.Columns,
		Frames: h.Frames, Scored: h.Scored, Input: h.Input, Keep: h.Keep, Live: h.Live, Recorded: h.Recorded, Revision: h.Revision,
		Physical: toWirePhysical(h.Physical), Sensing: Sensing(h.Sensing),
	}
	if h.Asked != [2]int{} {
		w.Asked = h.Asked[:]
	}
	for _, layer := range h.Config.Recipe {
		older, layerErr := firstReleaseLayer(layer)
		w.Recipe, err = append(w.Recipe, older), cmp.Or(err, layerErr)
	}
	return Marshal(w), err
}

func DecodeHeader(m Message) (Header, error) {
	var w wireHeader
	if err := Unmarshal(m.Body, &w); err != nil {
		return Header{}, err
	}
	if w.Frames < 0 || w.Keep < 0 || w.Revision < 0 {
		return Header{}, errors.New("it has a negative number of frames")
	}
	if err := limits.CheckSize("it", w.Rows, w.Columns); err != nil {
		return Header{}, err
	}
	added := addedLayers(w.Added)
	config, err := append(configs.Recipe{{Name: "its configuration", Text: w.Config}}, added...).Resolve()
	config.Recipe = nil
	for _, layer := range w.Recipe {
		config.Recipe = append(config.Recipe, configs.Layer(layer))
	}
	config.Recipe = append(config.Recipe, added...)
	h := Header{
		Config: config, Rows: w.Rows, Columns: w.Columns, Frames: w.Frames, Scored: w.Scored, Input: w.Input,
		Keep: w.Keep, Live: w.Live, Recorded: w.Recorded, Revision: w.Revision, Sensing: runinfo.Sensing(w.Sensing),
	}
	copy(h.Asked[:], w.Asked)
	physical, physicalErr := w.Physical.physical()
	h.Physical = physical
	return h, cmp.Or(err, physicalErr, w.check())
}

// SameRun says why a stored run cannot be resumed with h, if it cannot.
func (h Header) SameRun(stored Header) error {
	if h.MeasuredPSF {
		h.Config.PSF.Width = stored.Config.PSF.Width
	}
	mine, _ := json.Marshal(h.Config) // both have been encoded before
	theirs, _ := json.Marshal(stored.Config)
	switch {
	case h.Input != stored.Input || h.Live != stored.Live || h.Scored != stored.Scored || h.Frames != stored.Frames || h.Rows != stored.Rows || h.Columns != stored.Columns:
		return errors.New("other input")
	case string(mine) != string(theirs):
		return errors.New("another configuration")
	case h.Keep != stored.Keep:
		return fmt.Errorf("keep set to %d", stored.Keep)
	}
	return nil
}

// Breaks says why no track can go on from an earlier revision of a live run into this one, if none can.
func (h Header) Breaks(earlier Header) string {
	now, before := h.Config, earlier.Config
	switch {
	case h.Sensing.Bin != earlier.Sensing.Bin && earlier.Sensing.Bin > 0:
		return fmt.Sprintf("the range changed from %.0f m to %.0f m", earlier.Sensing.Bin*float64(earlier.Columns), h.Sensing.Bin*float64(h.Columns))
	case h.Rows != earlier.Rows || h.Columns != earlier.Columns:
		return fmt.Sprintf("the frames changed from %dx%d to %dx%d", earlier.Columns, earlier.Rows, h.Columns, h.Rows)
	case now.Sensor(h.Rows, h.Columns).Grid != before.Sensor(h.Rows, h.Columns).Grid || now.Tracker != before.Tracker ||
		now.Ingest.Moving != before.Ingest.Moving || now.Predict.Motion != before.Predict.Motion:
		return "the tracker, the grid or the kind of motion was changed"
	}
	return ""
}

// CheckSize refuses frames that are too large once ingest has redrawn them.
func (h Header) CheckSize() error {
	grid := h.Config.Sensor(h.Rows, h.Columns).Grid
	return limits.CheckSize("their picture", grid.Rows, grid.Columns)
}
