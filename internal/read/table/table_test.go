package table

import (
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"faintrack/internal/text"
	"faintrack/model"
)

func decoded(content string) string {
	plain, _ := io.ReadAll(text.Decode(strings.NewReader(content)))
	return string(plain)
}

func positionsIn(content string) (Positions, error) {
	tracks, err := parseTracks("a.csv", decoded(content))
	return tracks.Positions(), err
}

func timesIn(content string) ([]float64, error) {
	times, err := parseTimes("a.csv", decoded(content))
	return times.Values, err
}

const clean = "frame,id,x,y\n0,1,1.5,-2\n0,2,3,4.25\n2,1,1000.125,0\n"

func utf16(content string) string {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(content)
	return encoded
}

var spellings = map[string]string{
	"clean":            clean,
	"byte-order mark":  "\ufeff" + clean,
	"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":               strings.ReplaceAll(clean, "\n", "\r"),
	"no last newline":  strings.TrimSpace(clean),
	"Unicode text":     utf16(strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(clean)),
	"decimal commas":   "sep=;\n" + strings.NewReplacer(",", ";", ".", ",").Replace(clean),
	"numpy.savetxt":    "# frame id x y\n0.0e+00 1.0e+00 1.5 -2\n0 2 3 4.25\n2 1 1.000125e+03 0\n",
	"title":            "Run 4, x and y in pixels\n,,,\n\n" + clean + ",,,\n# the end\n",
	"other columns":    "Y, Note ,X,ID,FRAME\n\u22122,\"a, b\nc\",1.5,1,0\n4.25,caf\xe9,3,2,0\n0,,1000.125,1,2\n",
	"units":            "Frame,Id,x (px),y [px]" + clean[len("frame,id,x,y"):],
	"thousands":        "frame,id,x,y\n0,1,1.5,-2\n0,2,3,4.25\n2,1,\"1,000.125\",0\n",
	"German thousands": "frame;id;x;y\n0;1;1,5;-2\n0;2;3;4,25\n2;1;1.000,125;0\n",
	"spaced thousands": "frame;id;x;y\n0;1;1,5;-2\n0;2;3;4,25\n2;1;1\u00a0000,125;0\n",
	"a row of units":   "frame,id,x,y\n,,px,px" + clean[len("frame,id,x,y"):] + "3,1,,\n4,1,NaN,nan\n",
	"a row left out":   clean + "#3,1,5,5\n",
	"trackpy":          "frame,y,x,mass,frame,particle\n0,-2,1.5,8,0,1\n0,4.25,3,,0,2\n2,0,1000.125,8,2,1\n",
	"napari":           "track_id,t,y,x\n1,0,-2,1.5\n1,2,0,1000.125\n2,0,4.25,3\n",
	"ImageJ":           "Track n°,Slice n°,X,Y\n1,1,1.5,-2\n2,1,3,4.25\n1,3,1000.125,0\n",
	"TrackMate": "LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,FRAME\nLabel,Spot ID,Track ID,X,Y,Frame\n,,,(pixel),(pixel),\n" +
		"ID7,7,1,1.5,-2,0\nID8,8,2,3,4.25,0\nID9,9,,5,5,1\nID10,10,1,1000.125,0,2\n",
	"MOTChallenge": "1,1,0.5,-2,4,2,1,1,1\n1,2,4,5.25,0,0,1,1,1\n2,3,5,5,5,5,0,1,1\n3,1,1000.125,0,2,2,1,1,1\n",
	"ISBI": `<?xml version="1.0" encoding="ISO-8859-1"?><root><TrackContestISBI2012><particle/><particle><detection t="0" x="1.5" y="-2"/>` +
		`<detection t="2" x="1000.125" y="0"/></particle><particle><detection t="0" x="3" y="4.25"/></particle></TrackContestISBI2012></root>`,
	"quoted commas": "\"frame\",\"id\",\"x\",\"y\"\n0,1,\"1,5\",-2\n0,2,3,\"4,25\"\n2,1,\"1000,125\",0\n",
}

func TestEverySpellingGivesTheSamePositions(t *testing.T) {
	want := Positions{
		0: {{ID: 1, Position: model.Pair{1.5, -2}}, {ID: 2, Position: model.Pair{3, 4.25}}},
		2: {{ID: 1, Position: model.Pair{1000.125, 0}}},
	}
	for name, content := range spellings {
		if got, err := positionsIn(content); !reflect.DeepEqual(got, want) || err != nil || got.Frames() != 3 {
			t.Errorf("%s gives %v, %v", name, got, err)
		}
	}
}

func TestNamedTargetsKeepTheirIdentity(t *testing.T) {
	got, err := positionsIn("frame,id,x,y\n0,ferry,0,0\n0,tug,0,0\n0,1,0,0\n1,tug,0,0\n")
	if err != nil || got[0][1].ID != got[1][0].ID || got[0][0].ID == got[0][1].ID || got[0][0].ID == got[0][2].ID {
		t.Errorf("the positions are %v, %v", got, err)
	}
}

func TestBadPositionsAreRefusedWithTheCause(t *testing.T) {
	for content, want := range map[string]string{
		clean + "\n0,2.0,5,5\n":             `line 6: frame 0 has id "2.0" already, on line 3`,
		"id,frame,x,y\n#1,0,0,0\n1,1,0,0\n": `some rows begin with "#"`,
		"t (s),id,x,y\n0,1,0,0\n":           "no column named frame",
		"<html></html>":                     "neither TrackMate's",
		clean + "3,1,n/a,0\n":               `line 5: x is "n/a"`,
		clean + "3,1,0\n":                   "line 5: y is empty",
		clean + "3,1,0,5,0,5\n":             "line 5: the row has 6 cells",
		clean + "-1,1,0,0\n":                "whole number from 0",
		clean + "#REF!,1,0,0\n":             `line 5: frame is "#REF!"`,
		"frame;id;x;y\n0;1;1.25;2,5\n":      "use one decimal mark",
		"frame\tid\tx\ty\n0\t1\t1,250\t2\n": "could be a decimal mark or mark the thousands",
		"frame,id,x\n":                      "it lacks y",
		"frame,id,x,y,X\n":                  "two columns named x",
		"PK\x03\x04\x14\x00":                "is an Excel or OpenDocument workbook",
		strings.Repeat("a", 2<<20):          "is it a text file?",
	} {
		if _, err := positionsIn(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q gives the error %v, want %q", content, err, want)
		}
	}
}

func TestEverySpellingGivesTheSameTimes(t *testing.T) {
	const start = 1709287200 // 10:00 UTC on 1 March 2024
	for _, content := range []string{
		"1709287200\n1709287200.5\n1709287260",
		utf16("Time (s)\r\n1709287200\r\n\r\n1709287200,5\r\n1709287260\r\n"),
		"# clock\nseconds\n1.7092872e9\n1709287200.5\n1709287260\n",
		"Frame;Time [s]\n0;1709287200\n1;1709287200,5\n2;1709287260\n",
		"2024-03-01T10:00:00Z\n2024-03-01T11:00:00.5+01:00\n20240301T100100Z\n",
		"1 Mar 2024 10:00\nFri, 01-Mar-2024 10:00:00.5 GMT\nMarch 1, 2024 10:01:00 AM\n",
		"FrameID,Timestamp\nn,s\n7,\"1,709,287,200\"\n8,1709287200.5\n9,1709287260\n",
		"time,note\n2024-03-01 10:00,a\n2024/03/01 10:00:00.500,b\n2024-03-01T05:01:00-0500,c\n",
	} {
		if got, err := timesIn(content); !slices.Equal(got, []float64{start, start + 0.5, start + 60}) || err != nil {
			t.Errorf("%q gives %v, %v", content, got, err)
		}
	}
}

func TestADayOver12ShowsWhichComesFirst(t *testing.T) {
	const noon = 1710331200 // on 13 March 2024
	for _, content := range []string{
		"12/03/2024 12:00\n13/03/2024 12:00\n", "3/12/2024 12:00\n3/13/2024 12:00\n", "time\n12.03.2024 12:00\n13.03.2024 12:00 0:00\n",
	} {
		if got, err := timesIn(content); !slices.Equal(got, []float64{noon - 86400, noon}) || err != nil {
			t.Errorf("%q gives %v, %v", content, got, err)
		}
	}
}

func TestTracksThatTrackMateHasFilteredOutAreNotRead(t *testing.T) {
	got, err := positionsIn(`<TrackMate><Model spatialunits="pixel"><Spot ID="1" FRAME="0" POSITION_X="1" POSITION_Y="1"/>
		<Spot ID="2" FRAME="0" POSITION_X="2" POSITION_Y="2"/><Track TRACK_ID="4"><Edge SPOT_SOURCE_ID="1"/></Track>
		<Track TRACK_ID="7"><Edge SPOT_SOURCE_ID="2"/></Track><FilteredTracks><TrackID TRACK_ID="7"/></FilteredTracks></Model></TrackMate>`)
	if err != nil || len(got[0]) != 1 || got[0][0].Position != (model.Pair{2, 2}) {
		t.Errorf("the positions are %v, %v", got, err)
	}
}

func TestTimesKnowTheirUnit(t *testing.T) {
	for content, want := range map[string]Times{
		"23:59:58\n23:59:59.5\n0:00:01\n": {[]float64{86398, 86399.5, 86401}, 1},
		"time (ms)\n0\n40\n":              {[]float64{0, 40}, 1e-3},
		"n,time_us\n0,0\n1,40\n":          {[]float64{0, 40}, 1e-6},
		"n,timestamp\n0,1709330400000\n":  {[]float64{1709330400000}, 1e-3},
		"n,timestamp\n0,17\n":             {[]float64{17}, 0},
	} {
		if got, err := parseTimes("a.csv", content); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v, %v", content, got, err)
		}
	}
}

func TestBadTimesAreRefusedWithTheCause(t *testing.T) {
	for content, want := range map[string]string{
		"1\n2\n2\n":                      "line 3: 2 is not after 2",
		"1\n2024-03-01\n":                "dates or numbers, not both",
		"01/03/2024 10:00\n":             "ISO 8601",
		"time\n1\n#DIV/0!\n3\n":          `line 3: the time is "#DIV/0!"`,
		"1\n#N/A\n3\n":                   `line 2: the time is "#N/A"`,
		"1,000\n3,000\n":                 "mark the thousands",
		"0,0\n1,5\n2,10\n":               "or a frame and its time",
		"frame\n0\n1\n":                  "has frames but no column named time",
		"frame,u\n0,0\n1,5\n3,10":        "has frames but no column named time",
		"No,Tick\n1041,17\n1042,42\n":    "which column",
		"1041,170\n1042,420\n1044,900\n": "or a frame and its time",
	} {
		if _, err := timesIn(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives the error %v, want %q", content, err, want)
		}
	}
}

func FuzzPositions(f *testing.F) {
	for _, content := range spellings {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		positions, _ := positionsIn(content)
		for frame, targets := range positions {
			ids := map[int]bool{}
			for _, target := range targets {
				if frame < 0 || ids[target.ID] || !(math.Hypot(target.Position[0], target.Position[1]) < 2*largest) {
					t.Errorf("frame %d has %v", frame, targets)
				}
				ids[target.ID] = true
			}
		}
	})
}

func FuzzTimes(f *testing.F) {
	f.Add("time;x\n1,5;a\n2,5;b\n")
	f.Add("time (ms)\n23:59:58\n1 Mar 2024 1:00 pm\n1,000.5\n")
	f.Add("Clock\n2024-03-01T10:00:00.5+01:00\n2024/03/02\n")
	f.Fuzz(func(t *testing.T, content string) {
		times, _ := timesIn(content)
		for i, time := range times {
			if !(math.Abs(time) <= model.MaxTime) || i > 0 && time <= times[i-1] {
				t.Errorf("the times are %v", times)
			}
		}
	})
}
