package wire_test

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"testing"

	"faintrack/bus/internal/recording"
	"faintrack/bus/internal/wire"
)

// The recording is made of the messages' fixtures, so this reads those too.
func TestTheRecordingFixtureIsRead(t *testing.T) {
	rec, err := recording.Read(bytes.NewReader(wire.Fixture(t, "run.rec")))
	if err != nil {
		t.Fatal(err)
	}
	if h := rec.Header; h.Rows != 2 || h.Columns != 3 || h.Frames != 1 || h.Input != "fixture" || h.Config.Period != 0.5 || h.Config.Recipe[0].Name != "mine.yaml" {
		t.Errorf("the header is %+v", h)
	}
	if got, err := rec.Next(); err != nil || !reflect.DeepEqual(got, wire.FixedMoment()) {
		t.Errorf("got %+v and error %v\nwant %+v", got, err, wire.FixedMoment())
	}
	if _, err := rec.Next(); !errors.Is(err, io.EOF) {
		t.Errorf("after the frame: %v", err)
	}
}
