//go:build unix

package e2e

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	downloads "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"gonum.org/v1/gonum/stat"
)

// saves clicks a button, and returns the path of the file that it saves.
func (b browser) saves(button string) string {
	dir := b.TempDir()
	must(chromedp.Call(b.ctx, downloads.SetDownloadBehavior, downloads.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir}))
	b.click(button)
	var saved []string
	await(b, "the file", func() bool {
		saved = must(filepath.Glob(filepath.Join(dir, "*tracks.*")))
		return len(saved) == 1 && !strings.HasSuffix(saved[0], "download")
	})
	return saved[0]
}

func TestTracksAreFilteredSavedAndFilmedInABrowser(t *testing.T) {
	program, out := chromium(t), t.TempDir()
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
	score := func(table string) *process {
		return pipeline(t, "score", "--truth", b.saves("#save-tracks"), "--tracks", filepath.Join(out, table), "--cutoff", 1, "--frames", 22).exits(0)
	}
	score("tracks-smoothed.csv").says("GOSPA 0.0")
	b.click("#show-smoothed")
	score("tracks.csv").says("GOSPA 0.0")
	if rows := strings.Count(string(must(os.ReadFile(b.saves("#save-tracks")))), "\n"); rows != 31 {
		t.Errorf("%d lines were saved", rows)
	}

	film := b.saves("#film")
	if _, err := exec.LookPath("ffmpeg"); err == nil {
		spawn(t, "ffmpeg", "-i", film, "-f", "null", "-").exits(0, "Video:")
	}
}

func TestTheCameraIsHeldStillInABrowser(t *testing.T) {
	program, out := chromium(t), t.TempDir()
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
