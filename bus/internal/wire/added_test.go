package wire

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"testing"

	"faintrack/configs"
)

func TestAddedSettingsTravelWhereTheFirstReleaseDoesNotLook(t *testing.T) {
	file := filepath.Join(t.TempDir(), "mine.yaml")
	text := "extends: moving\ningest.moving: false\ntrackers: {joint: {ingest: {moving: true, block: 40}}}\n"
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	config, err := configs.Load(file, "tracker=joint", "scenario.camera.shake=2.5")
	if err != nil {
		t.Fatal(err)
	}
	body, err := EncodeHeader(Header{Config: config, Rows: 4, Columns: 5})
	var w wireHeader
	if err != nil || Unmarshal(body, &w) != nil {
		t.Fatal(err)
	}
	added := regexp.MustCompile(`(?m)^[^#]*\b(moving|camera|ground)(\.\w+)?"?:`)
	for _, layer := range append(w.Recipe, wireLayer{"the configuration", w.Config}) {
		if key := added.FindString(layer.Text); key != "" {
			t.Errorf("%s has %q", layer.Name, key)
		}
	}

	w.Added["ingest.of_a_later_release"] = "1"
	header, err := DecodeHeader(Message{Body: Marshal(w)})
	if err != nil {
		t.Fatal(err)
	}
	again, err := header.Config.Recipe.Resolve()
	again.Recipe, header.Config.Recipe, config.Recipe = nil, nil, nil
	if err != nil || !config.Ingest.Moving || !reflect.DeepEqual(again, config) || header.SameRun(Header{Config: config, Rows: 4, Columns: 5}) != nil {
		t.Errorf("got %+v, and from its recipe %+v with error %v; want %+v", header.Config, again, err, config)
	}
}

func TestARunResumesWhateverPSFThisReleaseMeasures(t *testing.T) {
	headerWith := func(width string) Header {
		config, err := configs.Load("default", "psf.width="+width)
		if err != nil {
			t.Fatal(err)
		}
		return Header{Config: config}
	}
	stored, given, measured := headerWith("1.45"), headerWith("1.5"), headerWith("1.5")
	if measured.MeasuredPSF = true; measured.SameRun(stored) != nil || given.SameRun(stored) == nil {
		t.Errorf("a measured width gives %v, and one that was given %v", measured.SameRun(stored), given.SameRun(stored))
	}
}
