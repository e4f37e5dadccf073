package table

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"faintrack/model"
)

func save(t testing.TB, content string) string {
	path := filepath.Join(t.TempDir(), "a.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

const clean = "frame,id,x,y\n0,1,1.5,-2\n0,2,3,4.25\n2,1,1000.125,0\n"

func utf16(content string) string {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(content)
	return encoded
}

var spellings = map[string]string{
	"clean":           clean,
	"byte-order mark": "\ufeff" + clean,
	"CRLF":            strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":              strings.ReplaceAll(clean, "\n", "\r"),
	"no last newline": strings.TrimSpace(clean),
	"Unicode text":    utf16(strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(clean)),
	"decimal commas":  "sep=;\n" + strings.NewReplacer(",", ";", ".", ",").Replace(clean),
	"numpy.savetxt":   "# frame id x y\n0.0e+00 1.0e+00 1.5 -2\n0 2 3 4.25\n2 1 1.000125e+03 0\n",
	"title":           "Run 4, x and y in pixels\n,,,\n\n" + clean + ",,,\n# the end\n",
	"other columns":   "Y, Note ,X,ID,FRAME\n\u22122,\"a, b\nc\",1.5,1,0\n4.25,caf\xe9,3,2,0\n0,,1000.125,1,2\n",
	"units":           "Frame,Id,x (px),y [px]" + clean[len("frame,id,x,y"):],
	"quoted commas":   "\"frame\",\"id\",\"x\",\"y\"\n0,1,\"1,5\",-2\n0,2,3,\"4,25\"\n2,1,\"1000,125\",0\n",
}

func TestEverySpellingGivesTheSamePositions(t *testing.T) {
	want := Positions{
		0: {{ID: 1, Position: model.Pair{1.5, -2}}, {ID: 2, Position: model.Pair{3, 4.25}}},
		2: {{ID: 1, Position: model.Pair{1000.125, 0}}},
	}
	for name, content := range spellings {
		if got, err := ReadPositions(save(t, content)); !reflect.DeepEqual(got, want) || err != nil || got.Frames() != 3 {
			t.Errorf("%s gives %v, %v", name, got, err)
		}
	}
}

func TestNamedTargetsKeepTheirIdentity(t *testing.T) {
	got, err := ReadPositions(save(t, "frame,id,x,y\n0,ferry,0,0\n0,tug,0,0\n0,1,0,0\n1,tug,0,0\n"))
	if err != nil || got[0][1].ID != got[1][0].ID || got[0][0].ID == got[0][1].ID || got[0][0].ID == got[0][2].ID {
		t.Errorf("the positions are %v, %v", got, err)
	}
}

func TestBadPositionsAreRefusedWithTheCause(t *testing.T) {
	for content, want := range map[string]string{
		clean + "\n0,2.0,5,5\n":             `line 6: frame 0 has id "2.0" already, on line 3`,
		clean + "3,1,NaN,0\n":               `line 5: x is "NaN"`,
		clean + "3,1,n/a,0\n":               `line 5: x is "n/a"`,
		clean + "3,1,0\n":                   "line 5: y is empty",
		clean + "3,1,0,5,0,5\n":             "line 5: the row has 6 cells",
		clean + "-1,1,0,0\n":                "whole number from 0",
		clean + "#REF!,1,0,0\n":             `line 5: frame is "#REF!"`,
		"frame;id;x;y\n0;1;1.250;2,5\n":     "use one decimal mark",
		"frame\tid\tx\ty\n0\t1\t1,250\t2\n": "could be a decimal mark or mark the thousands",
		"frame,id,x\n":                      "it lacks y",
		"frame,id,x,y,X\n":                  "two columns named x",
		"PK\x03\x04\x14\x00":                "is an Excel or OpenDocument workbook",
		strings.Repeat("a", 2<<20):          "is it a text file?",
	} {
		if _, err := ReadPositions(save(t, content)); err == nil || !strings.Contains(err.Error(), want) {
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
		"time,note\n2024-03-01 10:00,a\n2024/03/01 10:00:00.500,b\n2024-03-01T05:01:00-0500,c\n",
	} {
		if got, err := ReadTimes(save(t, content)); !slices.Equal(got, []float64{start, start + 0.5, start + 60}) || err != nil {
			t.Errorf("%q gives %v, %v", content, got, err)
		}
	}
}

func TestBadTimesAreRefusedWithTheCause(t *testing.T) {
	for content, want := range map[string]string{
		"1\n2\n2\n":               "line 3: 2 is not after 2",
		"1\n2024-03-01\n":         "dates or numbers, not both",
		"01/03/2024 10:00\n":      "ISO 8601",
		"time\n1\n#DIV/0!\n3\n":   `line 3: the time is "#DIV/0!"`,
		"1\n#N/A\n3\n":            `line 2: the time is "#N/A"`,
		"1,000\n3,000\n":          "mark the thousands",
		"0,0\n1,5\n2,10\n":        "or a frame and its time",
		"frame\n0\n1\n":           "has frames but no column named time",
		"frame,t\n0,0\n1,5\n3,10": "has frames but no column named time",
	} {
		if _, err := ReadTimes(save(t, content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives the error %v, want %q", content, err, want)
		}
	}
}

func FuzzPositions(f *testing.F) {
	for _, content := range spellings {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		positions, _ := ReadPositions(save(t, content))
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
	f.Add("Clock\n2024-03-01T10:00:00.5+01:00\n2024/03/02\n")
	f.Fuzz(func(t *testing.T, content string) {
		times, _ := ReadTimes(save(t, content))
		for i, time := range times {
			if !(math.Abs(time) <= model.MaxTime) || i > 0 && time <= times[i-1] {
				t.Errorf("the times are %v", times)
			}
		}
	})
}
