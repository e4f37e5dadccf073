//go:build unix

package e2e

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"gonum.org/v1/gonum/stat"

	"faintrack/internal/read/frames"
	"faintrack/model"
)

func TestTracksAreFilteredSavedAndFilmedInABrowser(t *testing.T) {
	program, out := findBrowser(t), t.TempDir()
	pipeline(t, "run", "--config", writeFile(out, "skewed.yaml", []byte(skewed)), "--smooth", "--out", out).exits(0)
	b := browse(t, program, reportIn(out))
	b.shows("#life", "units/frame")
	var speed float64
	if must(fmt.Sscanf(b.text("#life"), "frames 0 to 29, %g", &speed)); math.Abs(speed-math.Hypot(2.3, 1.7)) > 0.1 {
		t.Errorf("the speed is %g", speed)
	}
	b.click("#columns th:last-child button")
	b.shows("#rows tr:first-child", "22")

	b.click("#least-speed")
	b.press("2")
	b.shows("#kept", "1 of 2")
	for _, table := range []string{"tracks-smoothed.csv", "tracks.csv"} {
		sameTracks(t, "Save these", must(os.ReadFile(b.download("#save-tracks", "chosen-tracks.csv"))), rowsOf(filepath.Join(out, table), map[string]bool{"1": true}))
		b.click("#show-smoothed")
	}
	b.click("#least-speed")
	b.press("0")
	b.shows("#chosen", "No track passes the filter")

	b.open("about:blank")
	evaluate[any](b, "history.back()")
	b.shows("#facts", "Frames")
	if filter, kept := evaluate[string](b, `document.getElementById("least-speed").value`), b.text("#kept"); (filter == "") != (kept == "") {
		t.Errorf("after going back the filter is %q, and it keeps %q", filter, kept)
	}

	film := b.saves("tracks.webm", func() {
		evaluate[any](b, `[1, 2].map(detail => document.getElementById("film").dispatchEvent(new MouseEvent("click", {detail})))`)
	})
	if _, err := exec.LookPath("ffprobe"); err == nil {
		times := strings.Fields(spawn(t, "ffprobe", "-v", "error", "-show_entries", "frame=pts", "-of", "csv=p=0", film).exits(0).stdout.String())
		for frame := range max(30, len(times)) {
			if frame >= min(30, len(times)) || math.Abs(float64(whole(strings.Trim(times[frame], ",")))-1000*float64(frame)/12) > 1 {
				t.Fatalf("the film has frames at %v ms", times)
			}
		}
	}
}

// rowsOf returns the header of a table of tracks, and the lines of some ids.
func rowsOf(path string, ids map[string]bool) (rows []byte) {
	for line := range strings.Lines(string(must(os.ReadFile(path)))) {
		if id := strings.Split(line, ",")[2]; ids[id] || id == "id" {
			rows = append(rows, line...)
		}
	}
	return rows
}

func TestOver100000PositionsAreSavedWholeInABrowser(t *testing.T) {
	program, out := findBrowser(t), t.TempDir()
	pipeline(t, "run", "--config", "faint", "--smooth", "--out", out, "--set", "scenario.snr=20", "--set", "scenario.frames=130",
		"--set", "scenario.crowd.count=2200", "--set", "scenario.rows=600", "--set", "scenario.columns=600").exits(0)
	rows, lengths, long := sheet(out, "tracks-smoothed"), map[string]int{}, map[string]bool{}
	for _, row := range rows {
		if lengths[row[2]]++; lengths[row[2]] >= 50 {
			long[row[2]] = true
		}
	}
	if len(rows) <= 100_000 {
		t.Fatalf("there are only %d positions", len(rows))
	}
	b := browse(t, program, reportIn(out))
	b.shows("#notes", "over 100000 positions")
	b.click("#least-frames")
	b.press("50")
	b.shows("#kept", fmt.Sprintf("%d of %d", len(long), len(lengths)))
	choice, chosen := b.download("#save-tracks", "choice.json"), filepath.Join(t.TempDir(), "chosen.csv")
	b.shows("#saved", "pipeline convert FOLDER --choice choice.json --to csv")
	pipeline(t, "convert", out, "--choice", choice, "--to", "csv", "--out", chosen).exits(0)
	byName := func(content []byte) map[string][]string {
		all, columns := must(csv.NewReader(bytes.NewReader(content)).ReadAll()), map[string][]string{}
		for _, row := range all[1:] {
			for i, cell := range row {
				columns[all[0][i]] = append(columns[all[0][i]], cell)
			}
		}
		return columns
	}
	if !reflect.DeepEqual(byName(must(os.ReadFile(chosen))), byName(rowsOf(filepath.Join(out, "tracks-smoothed.csv"), long))) {
		t.Error("the saved tracks are not those of the CSV file")
	}
}

func TestCandidatesAreVettedByKeyInABrowser(t *testing.T) {
	program, out := findBrowser(t), t.TempDir()
	pipeline(t, "search", "--config", "moving", "--set", "scenario.frames=30", "--out", out).exits(0)
	b := browse(t, program, reportIn(out))
	b.resize(1280, 800)
	b.shows("#seen-layer", "Scene removed")
	b.shows("#chosen", "Track 1")
	b.press(kb.ArrowDown + kb.ArrowDown + kb.ArrowUp + "ra")
	b.shows("#chosen", "Track 4")
	b.shows("#tally", "1 accepted, 1 rejected")
	if !evaluate[bool](b, `["[aria-current]", "#frame", "#stacks"].map(s => document.querySelector(s).getBoundingClientRect()).every(r => r.top >= 0 && r.bottom <= innerHeight)`) {
		t.Error("the list, the frame and the pictures are not all in view")
	}
	if stops := evaluate[int](b, `[...document.querySelectorAll("tr")].filter(row => row.tabIndex >= 0).length`); stops != 1 {
		t.Errorf("the table has %d stops for the Tab key", stops)
	}
	b.open(reportIn(out))
	b.shows("#tally", "1 accepted, 1 rejected")
	chosen := filepath.Join(t.TempDir(), "chosen.csv")
	pipeline(t, "convert", out, "--choice", b.download("#save-choice", "choice.json"), "--to", "csv", "--out", chosen).exits(0)
	if rows := sheet(filepath.Dir(chosen), "chosen"); len(rows) == 0 || slices.ContainsFunc(rows, func(row []string) bool { return row[1] != "3" }) {
		t.Errorf("the chosen rows are %v", rows)
	}
}

func TestAZoomedViewFollowsItsTrackInABrowser(t *testing.T) {
	program, out := findBrowser(t), t.TempDir()
	pipeline(t, "run", "--config", writeFile(out, "skewed.yaml", []byte(skewed)), "--out", out).exits(0)
	b := browse(t, program, reportIn(out))
	b.click("#show-ids", "#show-trails", "#show-ellipses", "#show-truth")
	b.press(kb.Home)
	b.shows("#now", "frame 0,")
	b.press("+++" + kb.End)
	b.findsTheFirstTarget(29)
}

func TestTheFilesClockAndSkyInABrowser(t *testing.T) {
	program, out := findBrowser(t), t.TempDir()
	pipeline(t, "run", "../../internal/read/frames/testdata/instruments/sky.fits", "--psf", 1, "--out", out).exits(0)
	b := browse(t, program, reportIn(out))
	b.press(kb.End)
	b.shows("#now", "frame 4, 2024-03-01 22:00:15.000 UTC")
	box := b.screen("#frame").Bounds()
	b.point(float64(box.Min.X+box.Max.X)/2, float64(box.Min.Y+box.Max.Y)/2)
	b.shows("#pointer", "RA")
	var x, y, ra, dec float64
	must(fmt.Sscanf(b.text("#pointer"), "x %g, y %g · RA %g°, Dec %g°", &x, &y, &ra, &dec))
	source := must(frames.Options{}.Open([]string{"../../internal/read/frames/testdata/instruments/sky.fits"}))
	defer source.Close()
	if wantRA, wantDec := source.Describe().Skies[4].At(model.Pair{x, y}); math.Hypot(ra-wantRA, dec-wantDec) > 0.2/3600 {
		t.Errorf("cell (%g, %g) is said to be at %g, %g, but is at %g, %g", x, y, ra, dec, wantRA, wantDec)
	}
}

func TestTheCameraIsHeldStillInABrowser(t *testing.T) {
	program, out := findBrowser(t), t.TempDir()
	pipeline(t, "run", "--config", "moving", "--out", out).exits(0)
	b := browse(t, program, reportIn(out))
	b.shows("#still-layer", "held still")
	b.click("#show-tracks", "#show-truth")

	// likeness is the correlation of the middle of two frames on the screen, twenty apart.
	likeness := func() float64 {
		var greys [2][]float64
		for i, keys := range []string{kb.Home + strings.Repeat(kb.ArrowRight, 20), strings.Repeat(kb.ArrowRight, 20)} {
			b.press(keys)
			b.shows("#now", fmt.Sprintf("frame %d,", 20*i+20))
			picture := b.screen("#frame")
			middle := picture.Bounds().Min.Add(picture.Bounds().Size().Div(2))
			for cell := range 120 * 120 {
				grey, _, _, _ := picture.At(middle.X-60+cell%120, middle.Y-60+cell/120).RGBA()
				greys[i] = append(greys[i], float64(grey))
			}
		}
		return stat.Correlation(greys[0], greys[1], nil)
	}
	raw := likeness()
	b.click("#show-still")
	still := likeness()
	b.click("#show-seen")
	if seen := likeness(); !(still > 0.85 && raw < still-0.2 && math.Abs(seen) < 0.2) {
		t.Errorf("the frames are alike by %.2f as they are, %.2f when held still, and %.2f without the scene", raw, still, seen)
	}
}
